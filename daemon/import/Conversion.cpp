#include "import/Conversion.hpp"

#include <algorithm>
#include <cmath>

namespace rocomad::importing {
namespace {

// By the whole type, since a class of the same name in another package may do something else.
const std::map<std::string, void (*)(Conversion&)> kConverters = {
    {"joint_trajectory_controller/JointTrajectoryController", convertTrajectory},
    {"ur_controllers/ScaledJointTrajectoryController", convertTrajectory},
    {"pid_controller/PidController", convertPid},
    {"position_controllers/GripperActionController", convertGripper},
    {"effort_controllers/GripperActionController", convertGripper},
    {"parallel_gripper_action_controller/GripperActionController", convertGripper},
    {"forward_command_controller/ForwardCommandController", convertForward},
    {"position_controllers/JointGroupPositionController", convertForward},
    {"velocity_controllers/JointGroupVelocityController", convertForward},
    {"effort_controllers/JointGroupEffortController", convertForward},
    {"forward_command_controller/MultiInterfaceForwardCommandController", convertMultiInterface},
    {"passthrough_controller/PassthroughController", convertPassthrough},
    {"gpio_controllers/GpioCommandController", convertGpio},
    {"diff_drive_controller/DiffDriveController", convertDiffDrive},
    {"mecanum_drive_controller/MecanumDriveController", convertMecanum}};

void convertRate(Conversion& controller, double loopRate) {
  const double rate = controller.settings.positive("update_rate").value_or(loopRate);
  const double divisor = std::max(std::round(loopRate / rate), 1.0);
  if (divisor > 1.0) {
    controller.options["rate_divisor"] = divisor;
  }
  if (std::abs(loopRate / divisor - rate) > 1e-9 * rate) {
    controller.reportDifference("it runs at " + formatNumber(loopRate / divisor) + " Hz in place of " +
                                formatNumber(rate) + " Hz, since its rate must divide the loop's");
  }
  if (controller.settings.flag("is_async").value_or(false)) {
    controller.options["async"] = true;
  }
}

}  // namespace

std::string Conversion::withoutChainPrefix(std::string target) const {
  for (auto slash = target.find('/');
       slash != std::string::npos && std::ranges::count(controllers, target.substr(0, slash)) != 0 &&
       target.substr(0, slash) != name;
       slash = target.find('/')) {
    target.erase(0, slash + 1);
  }
  return target;
}

std::string Conversion::addTarget(const std::string& target) {
  std::string plain = withoutChainPrefix(target);
  if (const std::string fed = target.substr(0, target.find('/'));
      plain != target && std::ranges::count(feeds, fed) == 0) {
    feeds.push_back(fed);
  }
  return plain;
}

Names Conversion::addTarget(Names targets) {
  for (std::string& target : targets) {
    target = addTarget(target);
  }
  return targets;
}

void Conversion::requireSameJoints(const std::string& key, const Names& joints) const {
  Names read = settings.names(key);
  for (std::string& joint : read) {
    joint = withoutChainPrefix(joint);
  }
  if (!read.empty() && read != joints) {
    throw roco::ParameterError("it reads " + joined(read) + " but commands " + joined(joints) + ", and " + plugin +
                               " reads the joints that it commands");
  }
}

std::optional<double> Conversion::stricterLimit(const Names& keys) {
  std::vector<double> magnitudes;
  Names given;
  for (const std::string& key : keys) {
    if (const auto value = settings.number(key)) {
      magnitudes.push_back(std::abs(*value));
      given.push_back(key + " " + formatNumber(*value));
    }
  }
  if (magnitudes.empty()) {
    return std::nullopt;
  }
  const auto [least, most] = std::ranges::minmax(magnitudes);
  if (least != most) {
    reportDifference("one limit stands for " + joined(given) + "; it is the stricter, " + formatNumber(least));
  }
  return least;
}

void Conversion::setTimeout(const std::string& key, std::optional<double> fallback) {
  const auto seconds = settings.number(key) ? settings.positive(key) : fallback;
  if (seconds) {
    options["reference_timeout_ms"] = *seconds * 1e3;
  } else {
    reportDifference(
        "a reference times out after 250 ms, and the robot then stops; keep sending it, or set reference_timeout_ms");
  }
}

void convert(Conversion& controller, double loopRate) {
  const auto converter = kConverters.find(controller.type);
  if (converter == kConverters.end()) {
    throw roco::ParameterError("no shipped plugin does the work of " + controller.type);
  }
  converter->second(controller);
  convertRate(controller, loopRate);
}

}  // namespace rocomad::importing
