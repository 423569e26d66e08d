#include "Dynamixel.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace emulator {
namespace {

constexpr std::array kDynamixelRates = {9'600, 57'600, 115'200, 1'000'000, 2'000'000, 3'000'000, 4'000'000, 4'500'000};
constexpr unsigned kOutOfRange = 4, kTooShort = 5, kBeyondLimit = 6, kNoAccess = 7;
constexpr double kFullDuty = 885;
constexpr double kTicksPerSecondPerUnit = 0.229 * 4096 / 60;
constexpr double kStallCurrentUnits = 2.3 / 2.69e-3;
constexpr double kRebootSeconds = 0.3;
constexpr int kManyTurns = 1'048'575;

struct Field {
  std::size_t size;
  int initial;
  /// A read-only field has a `min` above its `max`.
  int min = 1;
  int max = 0;
};

const std::map<std::size_t, Field> kFields = {
    {0, {2, 1020}},
    {2, {4, 0}},
    {6, {1, 45}},
    {7, {1, 1, 0, 252}},
    {8, {1, 1, 0, 7}},
    {9, {1, 250, 0, 254}},
    {10, {1, 0, 0, 15}},
    {11, {1, 3, 0, 16}},
    {12, {1, 255, 0, 255}},
    {13, {1, 2, 1, 2}},
    {20, {4, 0, -1'044'479, 1'044'479}},
    {24, {4, 10, 0, 1023}},
    {31, {1, 80, 0, 100}},
    {32, {2, 160, 95, 160}},
    {34, {2, 95, 95, 160}},
    {36, {2, 885, 0, 885}},
    {38, {2, 1193, 0, 1193}},
    {44, {4, 200, 0, 1023}},
    {48, {4, 4095, 0, 4095}},
    {52, {4, 0, 0, 4095}},
    {60, {1, 0, 0, 3}},
    {63, {1, 52, 0, 63}},
    {64, {1, 0, 0, 1}},
    {65, {1, 0, 0, 1}},
    {68, {1, 2, 0, 2}},
    {69, {1, 0}},
    {70, {1, 0}},
    {76, {2, 1920, 0, 16'383}},
    {78, {2, 100, 0, 16'383}},
    {80, {2, 0, 0, 16'383}},
    {82, {2, 0, 0, 16'383}},
    {84, {2, 800, 0, 16'383}},
    {88, {2, 0, 0, 16'383}},
    {90, {2, 0, 0, 16'383}},
    {98, {1, 0, 0, 127}},
    {100, {2, 885, -885, 885}},
    {102, {2, 1193, -1193, 1193}},
    {104, {4, 0, -1023, 1023}},
    {108, {4, 0, 0, 32'767}},
    {112, {4, 0, 0, 32'767}},
    {116, {4, 0, -kManyTurns, kManyTurns}},
};

constexpr std::size_t kTableEnd = 147;

}  // namespace

Dynamixel::Dynamixel(const Variants& variants, int id) : Servo(variants, kDynamixelRates, kBaudRate) {
  for (const auto& [address, field] : kFields) {
    poke(address, field.size, field.initial);
  }
  poke(kId, 1, id);
  powerUp();
}

bool Dynamixel::measuresCurrent() const { return peek(kModel, 2) < 1060 || peek(kModel, 2) > 1080; }

int Dynamixel::signedAt(std::size_t address, std::size_t size) const {
  const std::uint32_t bits = peek(address, size);
  return size == 2 ? static_cast<std::int16_t>(bits) : static_cast<std::int32_t>(bits);
}

double Dynamixel::position() const {
  const int offset = signedAt(kHomingOffset, 4);
  return 2048 + direction() * (encoderTicks() - 2048) - turnTicks_ +
         (mode() == 3 && std::abs(offset) > 1024 ? 0 : offset);
}

void Dynamixel::dropTurns() { turnTicks_ = 4096 * std::floor((2048 + direction() * (encoderTicks() - 2048)) / 4096); }

void Dynamixel::resetForMode() {
  for (const auto& [address, field] : kFields) {
    if (address >= kVelocityI && address != kWatchdog && address != kGoalPosition) {
      poke(address, field.size, field.initial);
    }
  }
  poke(kGoalPwm, 2, peek(kPwmLimit, 2));
  poke(kGoalCurrent, 2, peek(kCurrentLimit, 2));
}

void Dynamixel::powerUp() {
  for (const std::size_t address : {kTorque, kLed, kReturnLevel, kError, kWatchdog}) {
    poke(address, 1, kFields.at(address).initial);
  }
  resetForMode();
  dropTurns();
  poke(kGoalPosition, 4, std::lround(position()));
  overloadedFor_ = 0.0;
  if ((table_[kStartup] & 1U) != 0) {
    store(kTorque, 1, 1);
  }
}

Answer Dynamixel::answer(unsigned error, Data data) const {
  return {static_cast<std::uint8_t>(error + (table_[kError] != 0 ? 128 : 0)), std::move(data)};
}

std::optional<Answer> Dynamixel::ping() { return answer(0, {table_[kModel], table_[kModel + 1], table_[kFirmware]}); }

std::optional<Answer> Dynamixel::read(std::size_t address, std::size_t count) {
  if (table_[kReturnLevel] < 1) {
    return std::nullopt;
  }
  if (address + count > kTableEnd || (address < kTick && !kFields.contains(address)) || lacksField(address)) {
    return answer(kNoAccess);
  }
  updatePresentValues();
  return answer(0, Data(table_.data() + address, table_.data() + address + count));
}

std::optional<Answer> Dynamixel::reboot() {
  const std::optional<Answer> reply = table_[kReturnLevel] == 2 ? std::optional(answer(0)) : std::nullopt;
  cutPower(kRebootSeconds);
  return reply;
}

unsigned Dynamixel::check(std::size_t address, std::size_t size, std::int64_t value) const {
  const Field& field = kFields.at(address);
  if (field.min > field.max || (address < kEepromEnd && hasTorque()) || lacksField(address)) {
    return kNoAccess;
  }
  if (size < field.size) {
    return kTooShort;
  }
  const bool isMode =
      value == 1 || value == 3 || value == 4 || value == 16 || (measuresCurrent() && value % 5 == 0 && value < 6);
  if (value < field.min || value > field.max || (address == kMode && !isMode) || (isTripped() && isGoal(address)) ||
      (isTripped() && address == kWatchdog && value != 0)) {
    return kOutOfRange;
  }
  const bool isBeyond = (address == kGoalPwm && std::abs(value) > peek(kPwmLimit, 2)) ||
                        (address == kGoalCurrent && std::abs(value) > peek(kCurrentLimit, 2)) ||
                        (address == kGoalVelocity && std::abs(value) > peek(kVelocityLimit, 4)) ||
                        (address == kGoalPosition && mode() == 3 &&
                         (value < signedAt(kMinPosition, 4) || value > signedAt(kMaxPosition, 4)));
  return isBeyond ? kBeyondLimit : 0;
}

void Dynamixel::store(std::size_t address, std::size_t size, std::int64_t value) {
  const bool turnsOn = !hasTorque() && table_[kError] == 0 &&
                       ((address == kTorque && value == 1) || (isGoal(address) && (table_[kDriveMode] & 8U) != 0));
  if (address != kTorque || value == 0) {
    poke(address, size, value);
  }
  eepromWrites += address < kEepromEnd ? 1 : 0;
  if (address == kMode) {
    resetForMode();
  }
  if (mode() == 3 && (address == kMode || turnsOn)) {
    dropTurns();
  }
  if (turnsOn) {
    table_[kTorque] = 1;
    setPoint_ = position();
    setSpeed_ = integral_ = idleSeconds_ = 0.0;
  }
  if (address == kGoalPosition || turnsOn) {
    timedSpeed_ = peek(kProfileVelocity, 4) == 0
                      ? kUnlimited
                      : std::abs(signedAt(kGoalPosition, 4) - setPoint_) / (1e-3 * peek(kProfileVelocity, 4));
  }
}

std::optional<Answer> Dynamixel::write(std::size_t address, const Data& data) {
  unsigned error = 0;
  for (std::size_t at = 0; at < data.size() && error == 0;) {
    if (!kFields.contains(address + at)) {
      error = kNoAccess;
      break;
    }
    const std::size_t size = std::min(kFields.at(address + at).size, data.size() - at);
    std::int64_t value = size > 1 ? static_cast<std::int8_t>(data[at + size - 1]) : data[at];
    for (std::size_t i = size - 1; i > 0; --i) {
      value = value * 256 + data[at + i - 1];
    }
    if (error = check(address + at, size, value); error == 0) {
      store(address + at, size, value);
    }
    at += size;
  }
  return table_[kReturnLevel] == 2 ? std::optional(answer(error)) : std::nullopt;
}

void Dynamixel::raiseFault(unsigned bits) {
  table_[kError] = static_cast<std::uint8_t>(table_[kError] | bits);
  if ((bits & table_[kShutdown]) != 0) {
    table_[kTorque] = 0;
  }
}

void Dynamixel::checkProtections(double dt) {
  milliseconds_ += 1e3 * dt;
  idleSeconds_ += dt;
  if (hasTorque() && table_[kWatchdog] != 0 && !isTripped() && idleSeconds_ > 0.02 * table_[kWatchdog]) {
    table_[kWatchdog] = 0xFF;
    stoppedAt_ = mode() >= 3 && mode() <= 5 ? setPoint_ : position();
  }
  const double load = std::abs(duty_ - direction() * shaft.speed / freeSpeed_);
  overloadedFor_ = hasTorque() && load > 0.8 ? overloadedFor_ + dt : 0.0;
  const bool isSupplyBad = 10 * volts > peek(kMaxVoltage, 2) || 10 * volts < peek(kMinVoltage, 2);
  raiseFault((isSupplyBad ? 0x01U : 0U) | (celsius > table_[kMaxTemperature] ? 0x04U : 0U) |
             (overloadedFor_ > 2.0 ? 0x20U : 0U));
}

double Dynamixel::positionDuty(double goal, double dt) {
  const auto orUnlimited = [&](std::size_t address, double unit) {
    return peek(address, 4) == 0 ? kUnlimited : peek(address, 4) * unit;
  };
  const Profile byVelocity{orUnlimited(kProfileVelocity, kTicksPerSecondPerUnit),
                           orUnlimited(kProfileAcceleration, 214.577 * 4096 / 3600)};
  followProfile(goal, (table_[kDriveMode] & 4U) != 0 ? Profile{timedSpeed_} : byVelocity, dt);
  const double error = setPoint_ - position();
  integral_ = std::clamp(integral_ + peek(kGainI, 2) / 65'536.0 * error * 1e3 * dt, -kFullDuty / 2, kFullDuty / 2);
  const double ticksPerMillisecond = 1e-3 * direction() * shaft.speed * kTicksPerRadian;
  return (peek(kGainP, 2) / 128.0 * error + integral_ - peek(kGainD, 2) / 16.0 * ticksPerMillisecond) / kFullDuty;
}

double Dynamixel::dutyInMode(double dt) {
  const double backEmf = direction() * shaft.speed / freeSpeed_;
  const double current = signedAt(kGoalCurrent, 2) / kStallCurrentUnits;
  if (mode() == 1) {
    const double wanted =
        isTripped() ? 0.0 : signedAt(kGoalVelocity, 4) * kTicksPerSecondPerUnit / kTicksPerRadian / freeSpeed_;
    integral_ = std::clamp(integral_ + 100 * (wanted - backEmf) * dt, -1.0, 1.0);
    return wanted + 2 * (wanted - backEmf) + integral_;
  }
  if (mode() == 16) {
    return isTripped() ? 0.0 : signedAt(kGoalPwm, 2) / kFullDuty;
  }
  if (mode() == 0) {
    if (isTripped() && variants_.watchdogHolds) {
      return 6.25 * (stoppedAt_ - position()) / kFullDuty;
    }
    return 0.9 * backEmf + (isTripped() ? 0.0 : current);  // The gears keep some damping.
  }
  const double duty = positionDuty(isTripped() ? stoppedAt_ : signedAt(kGoalPosition, 4), dt);
  return mode() == 5 ? std::clamp(duty, 0.9 * backEmf - std::abs(current), 0.9 * backEmf + std::abs(current)) : duty;
}

std::optional<double> Dynamixel::control(double dt) {
  checkProtections(dt);
  if (!hasTorque()) {
    duty_ = 0.0;
    if (variants_.goalsFollow) {
      poke(kGoalCurrent, 2, 0);
      poke(kGoalVelocity, 4, 0);
      poke(kGoalPosition, 4, std::lround(position()));
    }
    return std::nullopt;
  }
  const double most =
      std::min<double>(mode() == 16 ? kFullDuty : std::abs(signedAt(kGoalPwm, 2)), peek(kPwmLimit, 2)) / kFullDuty;
  duty_ = std::clamp(dutyInMode(dt), -most, most);
  return direction() * duty_;
}

void Dynamixel::updatePresentValues() {
  const double speed = direction() * shaft.speed;
  const double load = hasTorque() ? duty_ - speed / freeSpeed_ : 0.0;
  poke(kTick, 2, static_cast<std::int64_t>(milliseconds_) % 32'768);
  poke(kMoving, 1, std::abs(speed) * kTicksPerRadian / kTicksPerSecondPerUnit > peek(kMovingThreshold, 4) ? 1 : 0);
  poke(kPwm, 2, std::lround(duty_ * kFullDuty));
  poke(kCurrent, 2, std::lround(load * (measuresCurrent() ? kStallCurrentUnits : 1000)));
  poke(kVelocity, 4, std::lround(speed * kTicksPerRadian / kTicksPerSecondPerUnit));
  poke(kPosition, 4, std::lround(position()));
  poke(kSetVelocity, 4, std::lround(setSpeed_ / kTicksPerSecondPerUnit));
  poke(kSetPosition, 4, std::lround(setPoint_));
  poke(kVoltage, 2, std::lround(10 * volts));
  poke(kTemperature, 1, std::lround(celsius));
}

}  // namespace emulator
