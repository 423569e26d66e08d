// The differential and mecanum controllers.
#include "import/Conversion.hpp"

namespace rocomad::importing {
namespace {

/// The limit of one quantity, unless the file turns it off.
std::optional<double> readLimit(Conversion& controller, const std::string& axis, const std::string& quantity,
                                const Names& bounds) {
  const Settings& settings = controller.settings;
  if (!settings.flag(axis + "has_" + quantity + "_limits").value_or(true)) {
    return std::nullopt;
  }
  Names keys;
  Names zeros;
  for (const std::string& bound : bounds) {
    (settings.number(axis + bound) == 0.0 ? zeros : keys).push_back(axis + bound);
  }
  if (!zeros.empty()) {
    controller.reportDropped(
        joined(zeros) + " of 0; the base can move in that direction, since a limit is above zero and applies to both");
  }
  if (quantity == "velocity" && settings.number(axis + "min_velocity").value_or(0.0) > 0.0) {
    std::erase(keys, axis + "min_velocity");
    controller.reportDropped(axis + "min_velocity, since a base here can always stand still");
  }
  return controller.stricterLimit(keys);
}

void convertLimits(Conversion& controller, const std::string& axis, const std::string& name) {
  if (const auto limit = readLimit(controller, axis, "velocity", {"max_velocity", "min_velocity"})) {
    controller.parameters["max_" + name + "_velocity"] = *limit;
  }
  const std::string key = "max_" + name + "_acceleration";
  if (const auto limit = readLimit(controller, axis, "acceleration",
                                   {"max_acceleration", "min_acceleration", "max_deceleration",
                                    "max_acceleration_reverse", "max_deceleration_reverse"})) {
    controller.parameters[key] = *limit;
  } else {
    controller.reportDifference(key + " is " + (name == "angular" ? "2 rad/s^2" : "1 m/s^2") +
                                ", for slowing down too, where ros2_control has no limit");
  }
}

}  // namespace

void convertDiffDrive(Conversion& controller) {
  const Settings& settings = controller.settings;
  controller.plugin = "DiffDrive";
  const double left = settings.number("left_wheel_radius_multiplier").value_or(1.0);
  const double right = settings.number("right_wheel_radius_multiplier").value_or(1.0);
  if (left != right) {
    controller.reportDropped(
        "the different radius multipliers of the two sides; both get the mean, so the base may veer");
  }
  ConfigTree& parameters = controller.parameters;
  parameters["left_wheels"] = controller.addTarget(settings.requiredNames("left_wheel_names"));
  parameters["right_wheels"] = controller.addTarget(settings.requiredNames("right_wheel_names"));
  parameters["wheel_radius"] = settings.requiredPositive("wheel_radius") * (left + right) / 2.0;
  parameters["wheel_separation"] =
      settings.requiredPositive("wheel_separation") * settings.number("wheel_separation_multiplier").value_or(1.0);
  convertLimits(controller, "linear.x.", "linear");
  convertLimits(controller, "angular.z.", "angular");
  controller.setTimeout("cmd_vel_timeout", 0.5);
}

void convertMecanum(Conversion& controller) {
  const Settings& settings = controller.settings;
  controller.plugin = "MecanumDrive";
  ConfigTree& parameters = controller.parameters;
  for (const std::string wheel : {"front_left_wheel", "front_right_wheel", "rear_left_wheel", "rear_right_wheel"}) {
    const std::string joint = controller.addTarget(settings.requiredText(wheel + "_command_joint_name"));
    controller.requireSameJoints(wheel + "_state_joint_name", {joint});
    parameters[wheel] = joint;
  }
  parameters["wheel_radius"] = settings.requiredPositive("kinematics.wheels_radius");
  // Only the mean of the two lengths matters, and that is what ros2_control is given.
  const double lever = settings.requiredPositive("kinematics.sum_of_robot_center_projection_on_X_Y_axis");
  parameters["wheel_separation"] = lever;
  parameters["wheel_base"] = lever;
  convertLimits(controller, "linear.x.", "linear");
  convertLimits(controller, "linear.y.", "lateral");
  convertLimits(controller, "angular.z.", "angular");
  controller.setTimeout("reference_timeout", std::nullopt);
}

}  // namespace rocomad::importing
