#include "ServoHardware.hpp"

#include <cmath>
#include <map>

#include <message_logger/message_logger.hpp>

#include "bus/SerialPort.hpp"

namespace servo {
namespace {

constexpr double kLargestDisagreement = 0.15 / kRadiansPerTick;

const std::map<std::string, double Reading::*> kQuantities = {
    {"position", &Reading::position},       {"Present Position", &Reading::position},
    {"velocity", &Reading::velocity},       {"Present Velocity", &Reading::velocity},
    {"effort", &Reading::effort},           {"Present Current", &Reading::effort},
    {"torque", &Reading::effort},           {"Present Load", &Reading::effort},
    {"current", &Reading::effort},          {"Present Input Voltage", &Reading::voltage},
    {"voltage", &Reading::voltage},         {"Present Temperature", &Reading::temperature},
    {"temperature", &Reading::temperature},
};

/// The daemon shows the message of an InterfaceError as it is, and the driver's errors are whole sentences.
template <class Action>
bool rethrowAsInterfaceError(Action action) try {
  action();
  return true;
} catch (const std::runtime_error& error) {
  throw roco::InterfaceError(error.what());
}

}  // namespace

std::unique_ptr<Port> ServoHardware::makePort(const std::string& name) { return std::make_unique<SerialPort>(name); }

bool ServoHardware::describe(State& state, Command& command) {
  description_ = describeBus_(getParameters(), getInfo());
  const std::vector<ServoSpec>& servos = description_.bus.servos;
  counters_.resize(servos.size());
  readings_.resize(servos.size());
  statuses_.resize(servos.size());
  commands_.resize(servos.size(), std::nan(""));
  const auto servoNamed = [&](const std::string& name) -> std::optional<std::size_t> {
    const auto found = std::ranges::find(servos, name, &ServoSpec::name);
    return found != servos.end() ? std::optional<std::size_t>(found - servos.begin()) : std::nullopt;
  };

  // The daemon requires every interface of the description, so those that the driver does not offer are removed.
  roco::HardwareInfo info = getInfo();
  info.joints.clear();
  for (JointSpec& joint : description_.joints) {
    declareStates(state, joint.part, joint.fromServos, servoNamed(joint.part.name));
    declareCommand(command, joint);
    info.joints.push_back(joint.part);
  }
  for (std::size_t i = 0; i < description_.gpios.size(); ++i) {
    std::vector<double> weights(servos.size());
    weights[i] = 1.0;
    description_.gpios[i].commands.clear();  // They would bypass the joint's limits.
    declareStates(state, description_.gpios[i], weights, servoNamed(description_.gpios[i].name));
  }
  if (!description_.gpios.empty()) {
    info.gpios = description_.gpios;
  }
  setInfo(std::move(info));
  return true;
}

/// The part that has the name of a `servo` also gets that servo's voltage, temperature and counters.
void ServoHardware::declareStates(State& state, roco::PartInfo& part, const std::vector<double>& weights,
                                  std::optional<std::size_t> servo) {
  std::erase_if(part.states, [&](const roco::InterfaceInfo& interface) {
    if (!kQuantities.contains(interface.name)) {
      MELO_WARN_STREAM(getName() << " does not read " << part.name << '/' << interface.name << ", so it is left out");
    }
    return !kQuantities.contains(interface.name);
  });
  for (const char* name : {"voltage", "temperature"}) {
    if (servo && std::ranges::count(part.states, name, &roco::InterfaceInfo::name) == 0) {
      part.states.push_back({name});
    }
  }
  const Freshness freshness{state.add(part.name + "/age"), state.add(part.name + "/stale"), weights};
  freshness_.push_back(freshness);
  std::vector<double> onlyThisServo(weights.size());
  onlyThisServo[servo.value_or(0)] = 1.0;
  for (const roco::InterfaceInfo& interface : part.states) {
    const auto quantity = kQuantities.at(interface.name);
    const bool isOfServo = servo && (quantity == &Reading::voltage || quantity == &Reading::temperature);
    outputs_.push_back({state.add(part.name + "/" + interface.name), quantity, isOfServo ? onlyThisServo : weights});
    state.setStaleFlag(outputs_.back().handle, freshness.stale);
  }
  if (servo) {
    counters_[*servo] = {state.add(part.name + "/lost_replies"), state.add(part.name + "/garbled_replies")};
  }
}

void ServoHardware::declareCommand(Command& command, JointSpec& joint) {
  std::erase_if(joint.part.commands, [&](const roco::InterfaceInfo& interface) {
    if (joint.command.empty()) {
      MELO_WARN_STREAM(joint.part.name << '/' << interface.name << " is left out, because no servo takes it");
    } else if (interface.name != joint.command) {
      MELO_WARN_STREAM(joint.part.name << '/' << interface.name << " is left out, because a servo goes limp while it "
                                       << "changes its mode; the joint takes " << joint.command << " commands");
    }
    return interface.name != joint.command;
  });
  if (joint.command.empty()) {
    return;
  }
  const roco::Range range = joint.command == "pwm" ? roco::Range::symmetric(1.0) : roco::Range();
  inputs_.push_back(
      {command.add(joint.part.name + "/" + joint.command, range.intersection(joint.part.commands[0].range)),
       joint.toServos});
  if (joint.command == "position") {
    command.narrowLimits(joint.part.name,
                         {.position = joint.part.limits.position, .isContinuous = joint.part.limits.isContinuous});
  }
  if (const auto servo = joint.onlyServo(); servo && description_.bus.servos[*servo].isPassive) {
    MELO_WARN_STREAM(joint.part.name << " has no torque, so its commands have no effect, and no stop can hold it");
  }
}

bool ServoHardware::create(double /*dt*/) {
  if (description_.isDummy) {
    for (std::size_t i = 0; i < readings_.size(); ++i) {
      const ServoSpec& servo = description_.bus.servos[i];
      readings_[i].position = servo.position.toValues(servo.range).clamp(0.0);
    }
    return true;
  }
  port_ = makePort(description_.bus.port);
  chain_.emplace(*port_, family_, description_.bus);
  return rethrowAsInterfaceError([&] {
    chain_->start();
    requireAgreeingServos();
  });
}

/// Servos that share a joint would push against each other if one had another zero or direction.
void ServoHardware::requireAgreeingServos() const {
  const std::vector<ServoSpec>& servos = description_.bus.servos;
  for (std::size_t i = 0; i < servos.size(); ++i) {
    double command = 0.0;
    for (const JointSpec& joint : description_.joints) {
      for (std::size_t other = 0; other < servos.size(); ++other) {
        command += joint.toServos[i] * joint.fromServos[other] * chain_->reading(other).position;
      }
    }
    const double ticks = std::abs((command - chain_->reading(i).position) / servos[i].position.factor);
    if (servos[i].mode == Mode::Position && !servos[i].isPassive && ticks > kLargestDisagreement) {
      throw ServoError(chain_->label(i) + " stands " + std::to_string(std::lround(ticks)) +
                       " ticks from where the other servos put its joint, and would jump; check its Drive Mode, its "
                       "Homing Offset and the matrices");
    }
  }
}

bool ServoHardware::recover() {
  return !chain_ || rethrowAsInterfaceError([&] { chain_->start(); });
}

bool ServoHardware::cleanup() {
  if (chain_) {
    chain_->stop();
  }
  chain_.reset();
  port_.reset();
  return true;
}

bool ServoHardware::read(State& state) {
  if (!chain_) {
    simulateDummy();
  } else {
    rethrowAsInterfaceError([&] { chain_->read(); });
    for (std::size_t i = 0; i < readings_.size(); ++i) {
      readings_[i] = chain_->reading(i);
      statuses_[i] = chain_->status(i);
    }
  }
  publish(state);
  return !chain_ || !chain_->areAllUnreachable();
}

void ServoHardware::simulateDummy() {
  const double period = toSeconds(description_.bus.period);
  for (std::size_t i = 0; i < readings_.size(); ++i) {
    const Mode mode = description_.bus.servos[i].mode;
    Reading& reading = readings_[i];
    reading.velocity = 0.0;
    if (std::isnan(commands_[i])) {
      continue;
    }
    if (mode == Mode::Position || mode == Mode::Velocity) {
      reading.velocity = mode == Mode::Velocity ? commands_[i] : (commands_[i] - reading.position) / period;
      reading.position += reading.velocity * period;
    } else {
      reading.effort = commands_[i];
    }
  }
}

void ServoHardware::publish(State& state) const {
  for (const Output& output : outputs_) {
    double sum = 0.0;
    for (std::size_t i = 0; i < readings_.size(); ++i) {
      sum += output.weights[i] * readings_[i].*output.quantity;
    }
    state.set(output.handle, sum);
  }
  for (const Freshness& part : freshness_) {
    double age = 0.0;
    for (std::size_t i = 0; i < statuses_.size(); ++i) {
      age = std::max(age, isUsed(part.weights[i]) ? statuses_[i].age : 0.0);
    }
    state.set(part.age, age);
    state.set(part.stale, age > 0.0 ? 1.0 : 0.0);
  }
  for (std::size_t i = 0; i < statuses_.size(); ++i) {
    state.set(counters_[i].lost, static_cast<double>(statuses_[i].lostReplies));
    state.set(counters_[i].garbled, static_cast<double>(statuses_[i].garbledReplies));
  }
}

bool ServoHardware::write(const Command& command) {
  std::ranges::fill(commands_, 0.0);
  for (const Input& input : inputs_) {
    const double value = command.get(input.handle).value_or(std::nan(""));
    for (std::size_t i = 0; i < commands_.size(); ++i) {
      commands_[i] += isUsed(input.weights[i]) ? input.weights[i] * value : 0.0;
    }
  }
  if (chain_) {
    chain_->write(commands_);
  }
  return true;
}

}  // namespace servo
