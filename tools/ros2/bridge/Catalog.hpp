// The daemon's controllers as ROS sees them. Plain values, for any thread.
#pragma once

#include <set>

#include "wire/Codec.hpp"

namespace ros2 {

/// How ROS clients talk to a plugin.
enum class Input : std::uint8_t { None, Trajectory, Gripper, Twist, Array };

/// A plugin in a controller, or a controller that the daemon can switch to.
struct Controller {
  /// The daemon's name, and the same with only the characters that ROS allows.
  std::string name, rosName;
  /// The type of the nearest controller in ros2_control.
  std::string type;
  bool isSwitchable = false;
  /// The names of the plugins that it runs.
  std::set<std::string> parts;
  Strings commands;
  Strings claimedJoints;
  /// Only for a plugin.
  bool hasOdometry = false;

  /// These four describe the one part that takes input. `receiver` is its name.
  Input input = Input::None;
  std::string receiver;
  Strings references;
  /// In the order of its configuration.
  Strings joints;

  bool operator==(const Controller&) const = default;
};

class Catalog {
 public:
  Catalog() = default;
  /// From the result of `list`. Throws Json::exception if a key is missing.
  explicit Catalog(const Json& list);

  const std::vector<Controller>& controllers() const { return controllers_; }
  /// By `rosName` or `name`. Null if there is none.
  const Controller* find(const std::string& name) const;
  /// Whether it runs while `inCommand` is in command.
  bool isActive(const Controller& controller, const std::string& inCommand) const;

  struct SwitchRequest {
    Strings activate, deactivate;
    /// Otherwise unknown names are ignored.
    bool isStrict = true;
    /// Also deactivates controllers that claim the same joints.
    bool isForced = false;
  };

  /// The controller that runs exactly the wanted plugins; empty if none are wanted. Throws std::invalid_argument.
  std::string chooseTarget(const SwitchRequest& request, const std::string& inCommand) const;

 private:
  void add(Controller controller);
  std::set<std::string> partsOf(const Strings& names, bool isStrict) const;

  std::vector<Controller> controllers_;
};

}  // namespace ros2
