#include "description/JointEntries.hpp"

#include <cmath>

#include <message_logger/message_logger.hpp>
#include <rocoma/ParameterFile.hpp>

namespace servo {
namespace {

constexpr double kMostTicks = 1e6;

JointEntry& entryNamed(std::vector<JointEntry>& entries, const std::string& name, const roco::Parameters& where,
                       const roco::HardwareInfo& info) {
  const auto found = std::ranges::find_if(entries, [&](const JointEntry& entry) { return entry.part.name == name; });
  if (found != entries.end()) {
    return *found;
  }
  const auto limits = info.jointLimits.find(name);
  if (!info.joints.empty() || (limits == info.jointLimits.end() && !info.jointLimits.empty())) {
    where.refuse(std::string("the ") + (info.joints.empty() ? "URDF" : "ros2_control tag") +
                 " has no joint of this name");
  }
  roco::PartInfo part{name, {{"position"}, {"velocity"}, {"effort"}}};
  part.limits = limits != info.jointLimits.end() ? limits->second : roco::JointLimits();
  return entries.emplace_back(JointEntry{part, {}, {}, /*isImplicit=*/true});
}

/// Its entries are matched by ID, not by name.
void addJointConfigFile(const std::string& path, const std::vector<std::string>& keys,
                        std::vector<JointEntry>& entries) {
  const auto joints = rocoma::readParameterFile(path).get<roco::Parameters>("joints");
  for (const std::string& name : joints.keys()) {
    const int id = joints[name].get<int>("id");
    const auto entry = std::ranges::find_if(entries, [&](const JointEntry& other) {
      return other.has("id") ? other.layerWith("id").get<int>("id") == id : other.part.name == name;
    });
    joints[name].allowOnly(keys);
    if (entry != entries.end()) {
      entry->layers.push_back(joints[name]);
    } else {
      MELO_WARN_STREAM(path << ": no joint has the ID " << id << " of " << name << ", so that entry is not used");
    }
  }
}

/// LeRobot's zero is the middle of the travel. For a gripper it counts from the closed end.
void applyCalibration(const JointEntry& entry, const Family& family, ServoSpec& servo, double& zero,
                      double& direction) {
  const roco::Parameters& calibration = *entry.calibration;
  const bool isFeetech = &family == &kFeetechFamily;
  const auto ticks = [&](const char* key) {
    return calibration.get(key, calibration.get<double>(key), isFeetech ? 0.0 : -kMostTicks,
                           isFeetech ? kTicksPerTurn - 1.0 : kMostTicks);
  };
  servo.range = {ticks("range_min"), ticks("range_max")};
  if (servo.range.min >= servo.range.max) {
    calibration.refuse("range_min must be below range_max; a range across the wrap needs a new calibration");
  }
  servo.calibratedOffset = calibration.get<std::int64_t>("homing_offset");
  zero = (servo.range.min + servo.range.max) / 2;
  if (const double closed = entry.part.limits.position.min; servo.isGripper && std::isfinite(closed)) {
    if (isFeetech && calibration.get("drive_mode", 0, 0, 1) == 1 && !entry.has("direction")) {
      direction = -1.0;
    }
    zero = (direction > 0 ? servo.range.min : servo.range.max) - direction * closed / kRadiansPerTick;
  }
}

}  // namespace

const roco::Parameters& JointEntry::layerWith(const std::string& key) const {
  const auto found = std::find_if(layers.rbegin(), layers.rend(), [&](const auto& layer) { return layer.has(key); });
  return found != layers.rend() ? *found : layers.front();
}

std::vector<JointEntry> readJointEntries(const roco::Parameters& parameters, const roco::HardwareInfo& info,
                                         std::vector<std::string> keys) {
  keys.insert(keys.end(), {"id", "zero", "direction", "passive", "initial_position"});
  std::vector<JointEntry> entries;
  for (const roco::PartInfo& joint : info.joints) {
    if (isMimic(joint, info) && !joint.parameters.has("id")) {
      continue;
    }
    entries.push_back({joint, {joint.parameters}});
    for (const std::string& key : joint.parameters.keys()) {
      if (std::ranges::count(keys, key) == 0) {
        MELO_WARN_STREAM(info.descriptionPath << ": the driver does not use the param " << key << " of " << joint.name);
      }
    }
  }
  if (parameters.has("calibration")) {
    const roco::Parameters file = rocoma::readParameterFile(parameters.getPath("calibration"));
    std::vector<std::string> names = file.keys();  // A program that saves the file again may sort its keys.
    std::ranges::stable_sort(names, {}, [&](const std::string& name) { return file[name].get<int>("id"); });
    for (const std::string& name : names) {
      JointEntry& entry = entryNamed(entries, name, file[name], info);
      entry.calibration = file[name];
      entry.layers.resize(std::max<std::size_t>(entry.layers.size(), 1));
    }
  }
  for (const std::string& name : parameters["joints"].keys()) {
    const roco::Parameters layer = parameters["joints"][name];
    layer.allowOnly(keys);
    entryNamed(entries, name, layer, info).layers.push_back(layer);
  }
  if (!parameters.get<std::string>("joint_config_file", "").empty()) {
    addJointConfigFile(parameters.getPath("joint_config_file"), keys, entries);
  }
  return entries;
}

JointSpec jointOf(const JointEntry& entry, const std::string& command) {
  JointSpec joint{entry.part};
  if (entry.layerWith("passive").get("passive", false)) {
    joint.part.commands.clear();
  } else if (entry.isImplicit) {
    joint.part.commands = {{command}};
  }
  return joint;
}

ServoSpec servoOf(const JointEntry& entry, const Family& family, double zero, double gearRatio) {
  ServoSpec servo;
  servo.name = entry.part.name;
  servo.isGripper = isNamedLikeGripper(servo.name);
  const roco::Parameters& source = entry.calibration && !entry.has("id") ? *entry.calibration : entry.layerWith("id");
  servo.id = source.get<std::uint8_t>("id", source.get<std::uint8_t>("id"), 0, family.protocol.maxId);
  if (entry.calibration && entry.calibration->get<int>("id") != servo.id) {
    source["id"].refuse("the calibration file has another ID for this joint");
  }
  double direction = entry.layerWith("direction").get("direction", 1.0);
  if (std::abs(direction) != 1.0) {
    entry.layerWith("direction")["direction"].refuse("it must be 1 or -1");
  }
  if (entry.calibration) {
    applyCalibration(entry, family, servo, zero, direction);
  }
  zero = entry.layerWith("zero").get("zero", zero, -kMostTicks, kMostTicks);
  servo.position.factor = direction * kRadiansPerTick / gearRatio;
  servo.position.offset = -zero * servo.position.factor;
  servo.effortFactor = direction * gearRatio;
  return servo;
}

void addJointWithServo(Description& description, JointSpec joint, ServoSpec servo) {
  servo.isPassive = servo.isPassive || joint.command.empty();
  description.bus.servos.push_back(std::move(servo));
  description.joints.push_back(std::move(joint));
  for (JointSpec& other : description.joints) {
    other.fromServos.resize(description.bus.servos.size());
    other.toServos.resize(description.bus.servos.size());
  }
  description.joints.back().fromServos.back() = description.joints.back().toServos.back() = 1.0;
}

}  // namespace servo
