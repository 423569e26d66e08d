// The trajectory, PID and gripper controllers.
#include <algorithm>
#include <set>

#include "import/Conversion.hpp"

namespace rocomad::importing {
namespace {

/// `named` is the joint as the file names it, which may be through a chain.
void convertJointGains(Conversion& controller, const std::string& named, const std::string& joint) {
  const std::string prefix = "gains." + named + ".";
  ConfigTree gains = ConfigTree::object();
  for (const char* term : {"p", "i", "d"}) {
    if (const auto gain = controller.settings.number(prefix + term)) {
      gains[term] = *gain;
    }
  }
  if (gains.empty()) {
    return;
  }
  gains.emplace("p", 0.0);  // As in ros2_control. Here a missing p would be refused, or get another default.
  if (const auto limit =
          controller.stricterLimit({prefix + "i_clamp", prefix + "i_clamp_max", prefix + "i_clamp_min"})) {
    gains["i_limit"] = *limit;
  } else if (gains.value("i", 0.0) > 0.0) {
    controller.reportDifference(
        "the integral term of " + joint +
        " has no limit of its own, where older ros2_control releases clamp it to 0; set i_limit");
  }
  controller.parameters["gains"][joint] = gains;
}

/// The first of `choices` that is listed under `key`. The other interfaces are reported.
std::string chooseInterface(Conversion& controller, const std::string& key, const Names& choices) {
  Names given = controller.settings.requiredNames(key);
  const auto chosen = std::ranges::find_first_of(choices, given);
  if (chosen == choices.end()) {
    throw roco::ParameterError(key + " has none of " + joined(choices));
  }
  std::erase(given, *chosen);
  if (!given.empty()) {
    controller.reportDropped(key + ": " + joined(given) + "; only " + *chosen + " is used");
  }
  return *chosen;
}

void convertTrajectoryGains(Conversion& controller, const std::string& joint, const std::string& command) {
  convertJointGains(controller, joint, joint);
  const double fixed = command == "velocity" ? 1.0 : 0.0;
  if (const double scale = controller.settings.number("gains." + joint + ".ff_velocity_scale").value_or(0.0);
      scale != fixed) {
    controller.reportDifference("the velocity of " + joint + " is fed forward with the factor " + formatNumber(fixed) +
                                ", where ff_velocity_scale is " + formatNumber(scale));
  }
  if (command == "velocity" && !controller.parameters.value("gains", ConfigTree::object()).contains(joint)) {
    controller.reportDifference(joint + " has no gains in the file, so it gets a p of up to 10");
  }
}

void convertTolerances(Conversion& controller, const Names& joints) {
  const Settings& settings = controller.settings;
  if (const auto time = settings.positive("constraints.goal_time")) {
    controller.parameters["tolerances"]["goal_time_s"] = *time;
  } else {
    controller.reportDifference(
        "a goal fails if it is not reached 1 s after its end, where ros2_control waits without a limit; set "
        "tolerances.goal_time_s");
  }
  Names unchecked;
  for (const std::string& joint : joints) {
    if (const auto path = settings.positive("constraints." + joint + ".trajectory")) {
      controller.parameters["tolerances"][joint]["path"] = *path;
    }
    if (const auto goal = settings.positive("constraints." + joint + ".goal")) {
      controller.parameters["tolerances"][joint]["goal"] = *goal;
    } else {
      unchecked.push_back(joint);
    }
  }
  if (!unchecked.empty()) {
    controller.reportDifference("the goal tolerance is 0.01 for " + joined(unchecked) +
                                ", where ros2_control checks none");
  }
}

void convertCancel(Conversion& controller, const Names& joints) {
  if (controller.settings.flag("constraints.decelerate_on_cancel").value_or(false)) {
    Names keys;
    for (const std::string& joint : joints) {
      keys.push_back("constraints." + joint + ".max_deceleration_on_cancel");
    }
    if (const double deceleration = controller.stricterLimit(keys).value_or(0.0); deceleration > 0.0) {
      controller.parameters["deceleration"] = deceleration;
    }
  }
}

void convertFeedForward(Conversion& controller, const Names& joints) {
  const auto isEnabled = controller.settings.flag("enable_feedforward");
  if (!isEnabled.value_or(true)) {
    return;
  }
  std::set<double> factors;
  for (const std::string& joint : joints) {
    factors.insert(controller.settings.number("gains." + joint + ".feedforward_gain").value_or(0.0));
  }
  if (factors.size() > 1) {
    controller.reportDropped(
        "feedforward_gain, which differs between the joints; a Pid has one, so make a Pid for each joint");
  } else if (*factors.begin() != 0.0) {
    controller.parameters["feed_forward"] = *factors.begin();
    if (!isEnabled) {
      controller.reportDifference(
          "feedforward_gain applies, where older ros2_control releases wait until it is enabled");
    }
  }
}

}  // namespace

void convertTrajectory(Conversion& controller) {
  const Settings& settings = controller.settings;
  controller.plugin = "JointTrajectory";
  const Names named = settings.requiredNames("joints");
  const Names driven = settings.names("command_joints");
  const Names joints = controller.addTarget(driven.empty() ? named : driven);
  controller.requireSameJoints("joints", joints);
  if (named != joints && std::ranges::any_of(settings.all(), [](const Setting* setting) {
        return setting->key.find('/') != std::string::npos;
      })) {
    throw roco::ParameterError(
        "its gains or constraints have chained names; list the plain names in joints, and the chained ones in "
        "command_joints");
  }
  const std::string command = chooseInterface(controller, "command_interfaces", {"position", "velocity", "effort"});
  settings.names("state_interfaces");  // The plugin reads the states that the joint has.
  controller.parameters = {{"joints", joints}, {"command", command}};
  for (const std::string& joint : command == "position" ? Names() : joints) {
    convertTrajectoryGains(controller, joint, command);
  }
  convertTolerances(controller, joints);
  convertCancel(controller, joints);
  if (controller.type.starts_with("ur_controllers/") || settings.text("speed_scaling.state_interface")) {
    controller.reportDropped(
        "speed scaling; a trajectory does not slow down with the robot's speed slider, or wait while the robot pauses");
  }
}

void convertPid(Conversion& controller) {
  const Settings& settings = controller.settings;
  controller.plugin = "Pid";
  const Names named = settings.requiredNames("dof_names");
  const Names joints = controller.addTarget(named);
  controller.requireSameJoints("reference_and_state_dof_names", joints);
  if (settings.flag("use_external_measured_states").value_or(false)) {
    throw roco::ParameterError("it takes its measurements from a topic, and Pid reads the joints");
  }
  controller.parameters = {
      {"joints", joints},
      {"reference", chooseInterface(controller, "reference_and_state_interfaces", {"position", "velocity"})},
      {"command", settings.requiredText("command_interface")}};
  for (std::size_t i = 0; i < joints.size(); ++i) {
    convertJointGains(controller, named[i], joints[i]);
  }
  convertFeedForward(controller, named);
  controller.setTimeout("reference_timeout", std::nullopt);
}

void convertGripper(Conversion& controller) {
  const Settings& settings = controller.settings;
  controller.plugin = "Gripper";
  const std::string joint = settings.requiredText("joint");
  const bool takesEffort = controller.type.starts_with("effort_controllers/");
  constexpr double kShortestStall = 0.01;  // s
  const double stallTime = settings.number("stall_timeout").value_or(1.0);
  if (stallTime < kShortestStall) {
    controller.reportDifference("a stall takes " + formatNumber(kShortestStall) + " s to detect, in place of " +
                                formatNumber(stallTime) + " s");
  }
  ConfigTree& parameters = controller.parameters;
  parameters = {{"joint", controller.addTarget(joint)},
                {"command", takesEffort ? "effort" : "position"},
                {"tolerance", settings.number("goal_tolerance").value_or(0.01)},
                {"stall_time_s", std::max(stallTime, kShortestStall)}};
  const auto copyIfPositive = [&](const std::string& from, const char* to) {
    if (const auto value = settings.positive(from)) {
      parameters[to] = *value;
    }
  };
  copyIfPositive("max_effort", "max_effort");
  copyIfPositive("max_velocity", "speed");
  if (takesEffort) {
    copyIfPositive("gains." + joint + ".p", "stiffness");
    copyIfPositive("gains." + joint + ".d", "damping");
  }
  if (!parameters.contains("speed")) {
    controller.reportDifference("it moves at 1 rad/s or 0.1 m/s at most; set speed to change that");
  }
  if (!settings.flag("allow_stalling").value_or(false)) {
    controller.reportDifference(
        "a goal that stalls succeeds with the result 'stalled at POSITION', where ros2_control aborts it");
  }
}

}  // namespace rocomad::importing
