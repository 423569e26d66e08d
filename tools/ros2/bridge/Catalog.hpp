// The daemon's controllers as ROS sees them. Plain values, for any thread.
#pragma once

#include <set>

#include "wire/Codec.hpp"

namespace ros2 {

/// How ROS clients talk to a plugin.
enum class Input : std::uint8_t { None, Trajectory, Gripper, Twist, Array };

/// A plugin in a controller, or a controller that the daemon can switch to.
struct Controller {
  /// In the daemon, and made fit for ROS.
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

  /// The one part that takes input, and what it has.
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
  /// From the result of `list`.
  explicit Catalog(const Json& list);

  const std::vector<Controller>& controllers() const { return controllers_; }
  /// By either name. Null if there is none.
  const Controller* find(const std::string& name) const;
  /// Whether it runs while `inCommand` is in command.
  bool isActive(const Controller& controller, const std::string& inCommand) const;

  struct SwitchRequest {
    Strings activate, deactivate;
    /// Otherwise unknown names are passed over.
    bool isStrict = true;
    /// It deactivates what claims the same joints.
    bool isForced = false;
  };

  /// The controller that runs just what is wanted, or an empty name if nothing is. Throws std::invalid_argument.
  std::string chooseTarget(const SwitchRequest& request, const std::string& inCommand) const;

 private:
  void add(Controller controller);
  std::set<std::string> partsOf(const Strings& names, bool isStrict) const;

  std::vector<Controller> controllers_;
};

}  // namespace ros2
