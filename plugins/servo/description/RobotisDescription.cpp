// The dialect of ROBOTIS' dynamixel_hardware_interface: a `gpio` for each servo, and matrices between them and the
// joints.
#include <charconv>
#include <cmath>
#include <map>
#include <numeric>

#include <boost/algorithm/string.hpp>

#include "bus/DynamixelTable.hpp"
#include "description/Description.hpp"

namespace servo {
namespace {

constexpr const char* kUnitInfo = "[unit info]";

std::vector<std::string> fieldsOf(const std::string& text, const char* separators) {
  std::vector<std::string> fields;
  boost::split(fields, text, boost::is_any_of(separators));
  std::ranges::for_each(fields, [](std::string& field) { boost::trim(field); });
  return fields;
}

double numberIn(const std::string& text, const roco::Parameters& where) {
  double number = 0.0;
  const char* const last = text.data() + text.size();
  const auto [end, error] = std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), last, number);
  if (error != std::errc() || end != last || !std::isfinite(number)) {
    where.refuse("'" + text.substr(0, 40) + "' is not a number");
  }
  return number;
}

/// By the register's name without `Goal` or `Present`. Line ends have become spaces, so the last field of an entry may
/// also hold the name of the next.
std::map<std::string, Scale> readUnits(const roco::Parameters& value) {
  std::map<std::string, Scale> units;
  std::vector<std::string> fields = fieldsOf(boost::replace_all_copy(value.as<std::string>(), ";", " "), ",");
  for (std::size_t i = 0; !fields[i].empty() || i + 1 < fields.size(); i += 4) {
    if (i + 4 >= fields.size() || (fields[i + 3] != "signed" && fields[i + 3] != "unsigned")) {
      value.refuse("each entry must be register,factor,unit,signed,offset");
    }
    const std::size_t space = std::min(fields[i + 4].find(' '), fields[i + 4].size());
    const Scale scale{numberIn(fields[i + 1], value), numberIn(fields[i + 4].substr(0, space), value)};
    const std::string quantity = fields[i] == "Present Load" ? "Current" : fields[i].substr(fields[i].find(' ') + 1);
    const Scale& known = units.try_emplace(quantity, scale).first->second;
    if (scale.factor == 0.0 || std::abs(known.factor / scale.factor - 1) > 1e-3 ||
        std::abs(known.offset - scale.offset) > std::abs(scale.factor)) {
      value.refuse("the factor of " + fields[i] + " is 0, or its goal and its present value have different units");
    }
    if (scale.offset != 0.0 && (quantity == "Velocity" || quantity == "Current")) {
      value.refuse("the offset of " + fields[i] + " must be 0, or a command of 0 would move the joint");
    }
    fields[i + 4] = boost::trim_copy(fields[i + 4].substr(space));
  }
  return units;
}

ServoSpec readServo(const roco::PartInfo& gpio) {
  ServoSpec servo;
  const roco::Parameters& keys = gpio.parameters;
  if (keys.get<std::string>("type", "dxl") != "dxl" || keys.has("comm_id")) {
    keys.refuse("only servos of the type dxl without a comm_id are supported; remove this gpio");
  }
  std::vector<std::string> allowed = {"type", "ID", "Torque Enable", "Reboot", kUnitInfo};
  for (const Register& target : dynamixel::kSettable) {
    readSetting(keys, allowed.emplace_back(target.name), target, servo);
  }
  keys.allowOnly(allowed);
  servo.name = gpio.name;
  servo.id = keys.get<std::uint8_t>("ID", keys.get<std::uint8_t>("ID"), 0, kDynamixelProtocol.maxId);
  servo.isPassive = keys.get("Torque Enable", 1, 0, 1) == 0;
  servo.rebootsAtStart = keys.get("Reboot", 0, 0, 1) == 1;

  std::map<std::string, Scale> units = readUnits(keys[kUnitInfo]);
  servo.position = units.try_emplace("Position", servo.position).first->second;
  if (units.contains("Velocity")) {
    servo.velocityFactor = units.at("Velocity").factor;
  }
  servo.effortFactor = units["Current"].factor;
  return servo;
}

std::vector<double> readMatrix(const roco::Parameters& parameters, const std::string& key, std::size_t rows,
                               std::size_t columns) {
  std::vector<double> matrix;
  for (const std::string& field : fieldsOf(parameters.get<std::string>(key, ""), ", ")) {
    if (!field.empty()) {
      matrix.push_back(numberIn(field, parameters[key]));
    }
  }
  if (!parameters.has(key)) {
    matrix.resize(rows * columns);
    for (std::size_t i = 0; i < std::min(rows, columns); ++i) {
      matrix[i * columns + i] = 1.0;
    }
  }
  if (matrix.size() != rows * columns) {
    parameters[key].refuse("it needs " + std::to_string(rows) + " rows of " + std::to_string(columns) +
                           " numbers, and has " + std::to_string(matrix.size()) + " numbers");
  }
  return matrix;
}

void readMatrices(const roco::Parameters& parameters, const roco::HardwareInfo& info, Description& description) {
  const std::size_t joints = info.joints.size();
  const std::size_t servos = description.bus.servos.size();
  for (const auto& [key, count] : {std::pair("number_of_joints", joints), {"number_of_transmissions", servos}}) {
    if (parameters.get(key, count) != count) {
      parameters[key].refuse("the tag lists " + std::to_string(count));
    }
  }
  const auto toJoints = readMatrix(parameters, "transmission_to_joint_matrix", joints, servos);
  const auto toServos = readMatrix(parameters, "joint_to_transmission_matrix", servos, joints);
  for (std::size_t j = 0; j < joints; ++j) {
    JointSpec joint{info.joints[j]};
    for (std::size_t s = 0; s < servos; ++s) {
      joint.fromServos.push_back(toJoints[j * servos + s]);
      joint.toServos.push_back(joint.part.commands.empty() ? 0.0 : toServos[s * joints + j]);
    }
    if (std::ranges::any_of(joint.fromServos, isUsed)) {
      description.joints.push_back(std::move(joint));
    } else if (!isMimic(joint.part, info)) {  // The daemon computes the state of a mimic joint.
      joint.part.parameters.refuse("no servo drives this joint; add a gpio for it, or correct the matrices");
    }
  }
}

/// The servo's command, if the joints are commanded to where they are, as weights of the servos' positions.
std::vector<double> roundTrip(const Description& description, std::size_t servo) {
  std::vector<double> weights(description.bus.servos.size());
  for (const JointSpec& joint : description.joints) {
    for (std::size_t other = 0; other < weights.size(); ++other) {
      weights[other] += joint.toServos[servo] * joint.fromServos[other];
    }
  }
  return weights;
}

/// The joint that a servo drives together with other servos, if it drives no other joint.
const JointSpec* sharedJointOf(const Description& description, std::size_t servo) {
  const auto isDriven = [&](const JointSpec& joint) { return isUsed(joint.toServos[servo]); };
  if (std::ranges::count_if(description.joints, isDriven) != 1) {
    return nullptr;
  }
  const JointSpec& joint = *std::ranges::find_if(description.joints, isDriven);
  return std::ranges::count_if(joint.toServos, isUsed) > 1 ? &joint : nullptr;
}

bool hasInverseMatrices(const Description& description, std::size_t servo) {
  constexpr double kTolerance = 0.01;
  if (const JointSpec* const joint = sharedJointOf(description, servo)) {
    const double gain =
        std::inner_product(joint->toServos.begin(), joint->toServos.end(), joint->fromServos.begin(), 0.0);
    return std::abs(gain - 1.0) <= kTolerance;
  }
  std::vector<double> errors = roundTrip(description, servo);
  errors[servo] -= 1.0;
  return std::ranges::all_of(errors, [](double error) { return std::abs(error) <= kTolerance; });
}

/// A command of the measured position must keep each servo where it is. Otherwise the arm would jump at the start.
void requireInverseMatrices(const Description& description, const roco::Parameters& parameters) {
  const auto& servos = description.bus.servos;
  for (std::size_t i = 0; i < servos.size(); ++i) {
    if (!servos[i].isPassive && !hasInverseMatrices(description, i)) {
      parameters["joint_to_transmission_matrix"].refuse("it is not the inverse of transmission_to_joint_matrix for " +
                                                        servos[i].name + ", so the joint would jump");
    }
  }
}

void applyPrismaticGripper(const roco::Parameters& parameters, Description& description) {
  std::map<std::string, double> ends;
  for (const char* key : {"revolute_min", "revolute_max", "prismatic_min", "prismatic_max"}) {
    ends[key] = parameters.get<double>(key);
  }
  const auto servo = std::ranges::find(description.bus.servos, parameters.get<std::string>("revolute_to_prismatic_dxl"),
                                       &ServoSpec::name);
  const auto joint = std::ranges::find_if(description.joints, [&](const JointSpec& other) {
    return other.part.name == parameters.get<std::string>("revolute_to_prismatic_joint");
  });
  const double slope = (ends["prismatic_max"] - ends["prismatic_min"]) / (ends["revolute_max"] - ends["revolute_min"]);
  if (servo == description.bus.servos.end() || joint == description.joints.end() || !std::isnormal(slope) ||
      joint->onlyServo() != servo - description.bus.servos.begin() || joint->fromServos[*joint->onlyServo()] != 1.0) {
    parameters["revolute_to_prismatic_joint"].refuse(
        "this joint must be driven one to one by the gpio revolute_to_prismatic_dxl, and neither range may be empty");
  }
  servo->position = {slope * servo->position.factor,
                     ends["prismatic_min"] + slope * (servo->position.offset - ends["revolute_min"])};
  servo->velocityFactor = servo->velocityFactor ? std::optional(*servo->velocityFactor * slope) : std::nullopt;
  servo->isGripper = true;
}

/// The joints and the servo must agree on one mode.
void chooseMode(Description& description, std::size_t index) {
  ServoSpec& servo = description.bus.servos[index];
  const roco::PartInfo& gpio = description.gpios[index];
  std::optional<Mode> mode = checkDynamixelSettings(servo, gpio.parameters);
  bool isCommanded = false;
  for (JointSpec& joint : description.joints) {
    if (isUsed(joint.toServos[index])) {
      const std::string earlier = joint.command;
      mode = chooseCommand(joint, mode, gpio.parameters);
      isCommanded = true;
      if (!earlier.empty() && earlier != joint.command) {
        gpio.parameters.refuse("the servos of " + joint.part.name + " need the same kind of Operating Mode");
      }
    }
  }
  servo.mode = mode.value_or(Mode::Position);
  servo.isPassive = servo.isPassive || !isCommanded;
  if (servo.mode == Mode::Effort && !servo.isPassive && !readUnits(gpio.parameters[kUnitInfo]).contains("Current")) {
    gpio.parameters.refuse(
        "a stop could not carry this joint's load in raw units of current; add a [unit info] such as "
        "Goal Current,0.0048,N m,signed,0");
  }
  const bool isEffortReversed = servo.mode == Mode::Effort && servo.effortFactor * servo.position.factor < 0.0;
  const bool isVelocityReversed =
      servo.mode == Mode::Velocity && servo.velocityFactor.value_or(0.0) * servo.position.factor < 0.0;
  if (!servo.isPassive && (isEffortReversed || isVelocityReversed)) {
    gpio.parameters.refuse(
        "its goal and its position have opposite signs, so a stop would drive the joint away; correct its [unit info]");
  }
}

void nameServosAfterJoints(const roco::HardwareInfo& info, Description& description) {
  for (std::size_t i = 0; i < description.bus.servos.size(); ++i) {
    ServoSpec& servo = description.bus.servos[i];
    for (const JointSpec& joint : description.joints) {
      if (isMimic(joint.part, info)) {
        continue;
      }
      if (joint.onlyServo() == i) {
        servo.name = joint.part.name;
        servo.joints.clear();
        servo.isGripper = servo.isGripper || isNamedLikeGripper(servo.name);
        break;
      }
      if (isUsed(joint.fromServos[i]) || isUsed(joint.toServos[i])) {
        servo.joints.push_back(joint.part.name);
      }
    }
  }
}

}  // namespace

void readRobotisServos(const roco::Parameters& parameters, const roco::HardwareInfo& info, Description& description) {
  for (const char* key : {"dynamixel_model_folder", "dynamixel_state_pub_msg_name", "get_dynamixel_data_srv_name",
                          "set_dynamixel_data_srv_name", "reboot_dxl_srv_name", "set_dxl_torque_srv_name"}) {
    parameters.get<std::string>(key, "");  // They concern only ROS.
  }
  if (!parameters.has("error_timeout_ms")) {
    description.bus.errorTimeout = std::chrono::milliseconds(500);
  }
  if (info.gpios.size() > kMaxServos) {
    parameters.refuse("a bus can have at most " + std::to_string(kMaxServos) + " servos");
  }
  description.gpios = info.gpios;
  std::ranges::transform(info.gpios, std::back_inserter(description.bus.servos), readServo);
  readMatrices(parameters, info, description);
  if (parameters.get("use_revolute_to_prismatic_gripper", 0) != 0) {
    applyPrismaticGripper(parameters, description);
  }
  for (std::size_t i = 0; i < info.gpios.size(); ++i) {
    chooseMode(description, i);
  }
  requireInverseMatrices(description, parameters);
  nameServosAfterJoints(info, description);
}

}  // namespace servo
