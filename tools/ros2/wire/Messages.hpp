#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace ros2 {

enum class Distro : std::uint8_t { Humble, Jazzy };

struct Type;

struct Field {
  std::string name;
  const Type* type = nullptr;
  /// `T[]`, which has a count on the wire.
  bool isSequence = false;
  /// The N of `T[N]`, or zero.
  std::size_t length = 0;
};

struct Type {
  enum class Kind : std::uint8_t { Bool, Int8, Uint8, Uint16, Int32, Uint32, Float64, String, Message };

  Kind kind = Kind::Message;
  /// The fewest bytes that a value takes on the wire.
  std::size_t leastBytes = 0;
  std::vector<Field> fields;
  /// Such as `std_msgs::msg::dds_::String_`. Empty for a type that is only nested.
  std::string ddsName;
};

/// The layouts of the messages of one distribution. Any thread may read it.
class Messages {
 public:
  explicit Messages(Distro distro);
  Messages(const Messages&) = delete;
  Messages& operator=(const Messages&) = delete;

  /// By the last part of its name, such as `JointState` or `Trigger_Request`. Throws std::out_of_range.
  const Type& operator[](const std::string& name) const { return types_.at(name); }
  const std::map<std::string, Type>& all() const { return types_; }

 private:
  void define(const std::string& line);

  std::map<std::string, Type> types_;
};

}  // namespace ros2
