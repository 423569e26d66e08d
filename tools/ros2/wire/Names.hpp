#pragma once

#include <map>
#include <string>

namespace ros2 {

/// ROS's rules for names. The const functions may run on any thread.
class Names {
 public:
  /// These throw std::invalid_argument for a name that ROS does not allow. Set the namespace first.
  void setNamespace(const std::string& name);
  void addRemapping(const std::string& from, const std::string& to);

  /// Such as `/` or `/left`.
  std::string nodeNamespace() const { return prefix_.empty() ? "/" : prefix_; }
  /// The absolute name, after remapping.
  std::string resolve(const std::string& name) const;

  /// `name` with `_` for each character that ROS does not allow in a part of a name.
  static std::string sanitize(std::string name);

 private:
  std::string absolute(const std::string& name) const { return name.starts_with('/') ? name : prefix_ + "/" + name; }

  std::string prefix_;
  std::map<std::string, std::string> remappings_;
};

}  // namespace ros2
