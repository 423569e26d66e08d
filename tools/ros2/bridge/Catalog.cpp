#include "bridge/Catalog.hpp"

#include <algorithm>

#include <boost/algorithm/string/join.hpp>

#include "text/Names.hpp"
#include "wire/Names.hpp"

namespace ros2 {
namespace {

Input inputOf(const Json& part, const Strings& references) {
  if (!part.at("fed_by").is_null()) {
    return Input::None;
  }
  if (part.at("plugin") == "JointTrajectory") {
    return Input::Trajectory;
  }
  if (part.at("plugin") == "Gripper") {
    return Input::Gripper;
  }
  if (std::ranges::count(references, "base/linear") != 0 && std::ranges::count(references, "base/angular") != 0) {
    return Input::Twist;
  }
  return references.empty() ? Input::None : Input::Array;
}

std::string typeOf(const std::string& plugin) {
  static const std::map<std::string, std::string> kTypes = {
      {"JointTrajectory", "joint_trajectory_controller/JointTrajectoryController"},
      {"Gripper", "position_controllers/GripperActionController"},
      {"ForwardCommand", "forward_command_controller/ForwardCommandController"},
      {"Pid", "pid_controller/PidController"},
      {"DiffDrive", "diff_drive_controller/DiffDriveController"},
      {"MecanumDrive", "mecanum_drive_controller/MecanumDriveController"}};
  return kTypes.contains(plugin) ? kTypes.at(plugin) : "rocoma/" + plugin;
}

Controller readPart(const Json& part) {
  Controller controller{.name = part.at("name"), .type = typeOf(part.at("plugin"))};
  controller.parts = {controller.receiver = controller.name};
  controller.commands = part.at("commands").get<Strings>();
  controller.claimedJoints = part.at("joints").get<Strings>();
  controller.references = part.at("references").get<Strings>();
  std::erase_if(controller.references, [](const std::string& name) { return name.ends_with("/feed_forward"); });
  controller.input = inputOf(part, controller.references);
  for (const std::string& value : part.at("values").get<Strings>()) {
    controller.hasOdometry = controller.hasOdometry || value == "odometry/yaw";
    if (value.ends_with("/reference")) {
      controller.joints.push_back(value.substr(0, value.rfind('/')));
    }
  }
  return controller;
}

}  // namespace

Catalog::Catalog(const Json& list) {
  for (const Json& entry : list) {
    if (entry.at("kind") != "controller") {
      continue;
    }
    std::vector<Controller> parts;
    std::transform(entry.at("parts").begin(), entry.at("parts").end(), std::back_inserter(parts), readPart);
    // A composition with one input, such as a chain, looks like the part that has it.
    const auto hasInput = [](const Controller& part) { return part.input != Input::None; };
    Controller whole{.type = "rocoma/Composition"};
    if (std::ranges::count_if(parts, hasInput) == 1 || parts.size() == 1) {
      whole = *std::ranges::max_element(parts, {}, hasInput);
    }
    whole.hasOdometry = whole.hasOdometry && entry.at("name") == whole.name;
    whole.name = entry.at("name");
    whole.isSwitchable = true;
    whole.commands = entry.at("commands").get<Strings>();
    whole.claimedJoints = entry.at("joints").get<Strings>();
    for (const Controller& part : parts) {
      whole.parts.insert(part.name);
    }
    add(whole);
    std::ranges::for_each(parts, [&](const Controller& part) { add(part); });
  }
}

/// A plugin may be in several controllers. It takes input if it does so in any of them.
void Catalog::add(Controller controller) {
  const auto known = std::ranges::find(controllers_, controller.name, &Controller::name);
  if (known != controllers_.end()) {
    known->isSwitchable = known->isSwitchable || controller.isSwitchable;
    known->input = std::max(known->input, controller.input);
    return;
  }
  controller.rosName = Names::sanitize(controller.name);
  while (std::ranges::count(controllers_, controller.rosName, &Controller::rosName) != 0) {
    controller.rosName += '_';
  }
  controllers_.push_back(std::move(controller));
}

const Controller* Catalog::find(const std::string& name) const {
  for (const auto member : {&Controller::rosName, &Controller::name}) {
    if (const auto found = std::ranges::find(controllers_, name, member); found != controllers_.end()) {
      return &*found;
    }
  }
  return nullptr;
}

bool Catalog::isActive(const Controller& controller, const std::string& inCommand) const {
  const auto active = std::ranges::find(controllers_, inCommand, &Controller::name);
  return active != controllers_.end() && (controller.name == inCommand || active->parts.contains(controller.name));
}

std::set<std::string> Catalog::partsOf(const Strings& names, bool isStrict) const {
  std::set<std::string> parts;
  for (const std::string& name : names) {
    if (const Controller* const controller = find(name)) {
      parts.insert(controller->parts.begin(), controller->parts.end());
    } else if (isStrict) {
      Strings known;
      std::ranges::transform(controllers_, std::back_inserter(known), &Controller::rosName);
      throw std::invalid_argument("there is no controller " + text::quote(name) + "; " + text::suggest(name, known));
    }
  }
  return parts;
}

std::string Catalog::chooseTarget(const SwitchRequest& request, const std::string& inCommand) const {
  const std::set<std::string> starting = partsOf(request.activate, request.isStrict);
  const std::set<std::string> ending = partsOf(request.deactivate, request.isStrict);
  if (starting.empty() && !request.activate.empty()) {
    partsOf(request.activate, /*isStrict=*/true);  // The old controller must not end because of a misspelt name.
  }
  std::set<std::string> taken;
  for (const Controller& part : controllers_) {
    if (starting.contains(part.name)) {
      taken.insert(part.claimedJoints.begin(), part.claimedJoints.end());
    }
  }
  std::set<std::string> wanted = starting;
  Strings staying;
  for (const Controller& part : controllers_) {
    const bool hasConflict =
        std::ranges::any_of(part.claimedJoints, [&](const auto& joint) { return taken.contains(joint); });
    if (part.parts.contains(part.name) && isActive(part, inCommand) && !ending.contains(part.name) &&
        !(request.isForced && hasConflict) && wanted.insert(part.name).second) {
      staying.push_back(part.rosName);
    }
  }
  if (wanted.empty()) {
    return "";
  }
  // Several may run the same plugins. One that was named comes first, and then the one in command.
  const Controller* best = nullptr;
  const auto rankOf = [&](const Controller& other) {
    return 2 * (std::ranges::count(request.activate, other.rosName) +
                std::ranges::count(request.activate, other.name)) +
           (other.name == inCommand ? 1 : 0);
  };
  for (const Controller& other : controllers_) {
    if (other.isSwitchable && other.parts == wanted && (best == nullptr || rankOf(other) > rankOf(*best))) {
      best = &other;
    }
  }
  if (best == nullptr) {
    throw std::invalid_argument("no controller or composition of just " + boost::join(wanted, ", ") +
                                " is configured; " +
                                (staying.empty() ? "" : "also deactivate " + boost::join(staying, ", ") + ", or ") +
                                "add one with `parallel` to the daemon's configuration");
  }
  return best->name;
}

}  // namespace ros2
