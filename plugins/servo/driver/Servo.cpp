#include "driver/Servo.hpp"

#include <cmath>
#include <sstream>

#include <boost/algorithm/string/join.hpp>
#include <message_logger/message_logger.hpp>

#include "bus/Faults.hpp"

namespace servo {
namespace {

/// How far a servo may move when it gets torque, to come inside its own limits.
constexpr double kTicksOutsideLimits = 0.05 / kRadiansPerTick;
constexpr double kLargestDroop = 0.15 / kRadiansPerTick;
constexpr double kRestTicksPerSecond = 0.1 / kRadiansPerTick;
constexpr double kTicksOfFirstMotion = 2.0;
constexpr double kBlendSeconds = 0.25;

double distanceTo(const roco::Range& range, double value) { return std::abs(range.clamp(value) - value); }

std::string ticksOf(const roco::Range& range) {
  return std::to_string(std::lround(range.min)) + " to " + std::to_string(std::lround(range.max));
}

}  // namespace

std::string Servo::label() const {
  const std::string joints = spec_.joints.empty() ? "" : ", " + boost::join(spec_.joints, ", ");
  return "servo " + std::to_string(spec_.id) + " (" + spec_.name + joints + ")";
}

std::string Servo::adviceFor(Bus::Result result) const {
  if (!bus_.port().isOpen()) {
    return "cannot be reached, because " + bus_.port().name() + " is gone; check the USB cable and the adapter";
  }
  if (result == Bus::Result::Garbled) {
    return "gives garbled replies; do two servos have this ID? Also check the cable and the firmware";
  }
  return "is silent; check its power and cable, and that its ID and baud rate (" + std::to_string(bus_.baudRate()) +
         ") are right";
}

void Servo::warn(const std::string& problem) const { MELO_WARN_STREAM(label() << ' ' << problem); }

Reply Servo::read(Block block) {
  const Time began = bus_.port().now();
  Bus::Result worst = Bus::Result::Silent;
  for (int i = 0; i < kTries; ++i) {
    const Bus::Answer answer = bus_.read(spec_.id, block);
    if (answer) {
      // This may be the late reply to the first try. The others are as late, and must not be read as another register.
      if (i > 0) {
        bus_.waitIdle(bus_.port().now() - began);
      }
      return answer.reply;
    }
    worst = std::max(worst, answer.result);
  }
  fail(adviceFor(worst));
}

std::int64_t Servo::read(const Register& source) {
  return source.decode(bytesOf(read(Block{source.address, source.size}).data), source.address);
}

/// It reads twice, because a wrong reading would cost an EEPROM write, and perhaps the torque.
bool Servo::differs(const Setting& setting) {
  return read(setting.target) != setting.value && read(setting.target) != setting.value;
}

void Servo::writeAndVerify(const Setting& setting) {
  std::int64_t found = 0;
  for (int i = 0; i < kTries; ++i) {
    bus_.write(spec_.id, setting.target, setting.value);
    if (found = read(setting.target); found == setting.value) {
      return;
    }
  }
  fail("does not accept " + std::to_string(setting.value) + " as its " + std::string(setting.target.name) +
       ", and keeps " + std::to_string(found) + "; check the value against the servo's manual and limits");
}

void Servo::disableTorqueFor(const Setting& setting) {
  if (!hasTorque()) {
    return;
  }
  const std::string change = "its " + std::string(setting.target.name) + " to " + std::to_string(setting.value);
  if (!busSpec_.mayDisableTorque && !spec_.isPassive) {
    fail("holds its joint, and must go limp to change " + change +
         "; support the arm, and then switch its power off and on, or set disable_torque_at_init");
  }
  warn("goes limp for a moment, to change " + change);
  writeAndVerify({torqueEnable_, 0});
}

void Servo::checkCalibration(std::int64_t homingOffset) const {
  if (spec_.calibratedOffset.value_or(homingOffset) != homingOffset) {
    fail("has the homing offset " + std::to_string(homingOffset) + ", but the calibration file says " +
         std::to_string(*spec_.calibratedOffset) + "; the file is of another arm, or the arm was calibrated again");
  }
}

void Servo::resetReading() {
  for (int i = 0; i < kTries; ++i) {  // The second reading confirms the first.
    hasReading_ = false;
    if (acceptReading(read(cyclicBlock_)) && acceptReading(read(cyclicBlock_))) {
      return;
    }
  }
  fail("gives positions that contradict each other; check the cable and the encoder");
}

bool Servo::isWithinDroop(std::int64_t goal, std::int64_t ticks) {
  return std::abs(static_cast<double>(goal - ticks)) <= kLargestDroop;
}

void Servo::updateMotion(std::int64_t ticks, double ticksPerSecond) {
  hasReading_ = true;
  ticks_ = ticks;
  ticksPerSecond_ = ticksPerSecond;
  if (lastTicks_) {
    if (isTurnCountInvalid_ && (isMultiTurn_ || spec_.isPassive)) {
      turnTicks_ = kTicksPerTurn * std::llround((*lastTicks_ - static_cast<double>(ticks)) / kTicksPerTurn);
    }
    lastTicks_ = static_cast<double>(ticks + turnTicks_);
  }
  reading_.position = spec_.position.toValue(static_cast<double>(ticks + turnTicks_));
  reading_.velocity = ticksPerSecond * spec_.position.factor;
}

std::string Servo::describeFault(unsigned faultBits) const {
  std::ostringstream text;
  text << "reports a fault: " << namesOfFaults(bus_.protocol(), faultBits) << " (" << reading_.voltage
       << " V, with limits of " << voltageRange_.min << " to " << voltageRange_.max << " V; " << reading_.temperature
       << " °C, with a limit of " << maxTemperature_ << " °C); ";
  if ((faultBits & kVoltageFault) != 0) {
    text << "check the power supply";
  } else if ((faultBits & kHeatFault) != 0) {
    text << "let it cool, and lower its load";
  } else {
    text << "check for an obstacle, too heavy a load or a weak power supply";
  }
  return text.str();
}

/// The servo knows its angle only within one turn. The joint's range tells which turn that is.
void Servo::chooseTurn() {
  const auto ticks = static_cast<double>(ticksWithTorque());
  const double wanted = spec_.range.clamp(lastTicks_.value_or(ticks));
  const double nearest = kTicksPerTurn * std::round((wanted - ticks) / kTicksPerTurn);
  double best = nearest;
  for (const double other : {nearest - kTicksPerTurn, nearest + kTicksPerTurn}) {
    if (distanceTo(spec_.range, ticks + other) + kTicksOutsideLimits < distanceTo(spec_.range, ticks + best)) {
      best = other;
    }
  }
  if (!isMultiTurn_ && spec_.mode == Mode::Position && !spec_.isPassive) {
    if (distanceTo(spec_.range, ticks + best) + kTicksOutsideLimits < distanceTo(spec_.range, ticks)) {
      fail("stands at " + std::to_string(ticksWithTorque()) + " ticks, across the encoder's wrap from the joint's " +
           "range, and would turn the long way; move the joint into its range by hand");
    }
    best = 0.0;
  } else if (const double width = spec_.range.max - spec_.range.min;
             !lastTicks_ && std::isfinite(width) && width > kTicksPerTurn + 2 * kTicksOutsideLimits) {
    warn("has a range of more than one turn, and forgets its turns without power; check its position before you move");
  }
  turnTicks_ = static_cast<std::int64_t>(best);
}

void Servo::planStart() {
  const bool isFirstPlan = !lastTicks_;
  resetReading();
  chooseTurn();
  isTurnCountInvalid_ = false;
  lastTicks_ = 0.0;
  updateMotion(ticks_, ticksPerSecond_);
  firstCommand_.reset();
  startGoal_ = 0;
  startWeight_ = 0.0;
  if (spec_.isPassive || spec_.mode == Mode::Velocity) {
    return;
  }
  const std::optional<std::int64_t> held = heldGoal();
  if (spec_.mode != Mode::Position) {
    startGoal_ = held.value_or(0);
    return;
  }

  const auto ticks = static_cast<double>(ticksWithTorque());
  if (distanceTo(goalRange_, ticks) > kTicksOutsideLimits) {
    fail("stands at " + std::to_string(ticksWithTorque()) + " ticks, outside its position limits of " +
         ticksOf(goalRange_) + ", and would jump; move the joint inside them by hand");
  }
  if (isFirstPlan && std::isfinite(spec_.range.max - spec_.range.min) && !isMultiTurn_ &&
      std::max(goalRange_.min - spec_.range.min, spec_.range.max - goalRange_.max) > kTicksOutsideLimits) {
    warn("stops at its own limits of " + ticksOf(goalRange_) + " ticks, inside the joint's " + ticksOf(spec_.range));
  }
  // The measured position as a goal would let a loaded joint sink, and a gripper lose its part.
  const bool keepsGoal =
      held && (isWithinDroop(*held, ticks_) || (spec_.isGripper && std::abs(ticksPerSecond_) < kRestTicksPerSecond));
  startGoal_ = std::llround(goalRange_.clamp(keepsGoal ? static_cast<double>(*held) : ticks));
  startWeight_ = 1.0;
}

/// The daemon's first commands are the measured position. Until they change, the servo keeps the goal that it holds.
std::int64_t Servo::goalFor(double command) {
  if (spec_.mode != Mode::Position) {
    return std::llround(goalRange_.clamp(goalScale_.toRaw(command)));
  }
  const double ticks = spec_.position.toRaw(command) - static_cast<double>(turnTicks_);
  firstCommand_ = firstCommand_.value_or(ticks);
  if (startWeight_ < 1.0 || std::abs(ticks - *firstCommand_) > kTicksOfFirstMotion) {
    startWeight_ = std::max(startWeight_ - toSeconds(busSpec_.period) / kBlendSeconds, 0.0);
  }
  return std::llround(goalRange_.clamp(std::lerp(ticks, static_cast<double>(startGoal_), startWeight_)));
}

}  // namespace servo
