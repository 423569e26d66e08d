#include "Feetech.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace emulator {
namespace {

constexpr std::array kFeetechRates = {1'000'000, 500'000, 250'000, 128'000, 115'200, 76'800, 57'600, 38'400};
constexpr unsigned kOverload = 0x20, kOvercurrent = 0x08;
constexpr double kRestartSeconds = 1.8;

}  // namespace

Feetech::Feetech(const Variants& variants, int id) : Servo(variants, kFeetechRates, kBaudRate) {
  stallTorque_ = 2.9;
  freeSpeed_ = 4.7;
  for (const auto& [address, size, value] :
       {std::tuple(0, 1, 3), {1, 1, 10},   {3, 2, 777}, {5, 1, id},    {7, 1, 250},   {8, 1, 1},     {11, 2, 4095},
        {13, 1, 70},         {14, 1, 140}, {15, 1, 40}, {16, 2, 1000}, {18, 1, 0x0C}, {19, 1, 0x2C}, {21, 1, 32},
        {22, 1, 32},         {28, 2, 500}, {34, 1, 20}, {35, 1, 200},  {36, 1, 80},   {38, 1, 200},  {85, 1, 254}}) {
    poke(address, size, value);
  }
  powerUp();
}

void Feetech::powerUp() {
  for (; !unsaved_.empty(); unsaved_.pop_back()) {
    table_.at(unsaved_.back().first) = unsaved_.back().second;
  }
  std::fill(table_.begin() + kEepromEnd, table_.begin() + kLock, 0);
  poke(kTorqueLimit, 2, peek(kMaxTorque, 2));
  table_[kLock] = 1;
  faults_ = 0;
  overloadedFor_ = 0.0;
}

std::uint8_t Feetech::status() const {
  const bool isSupplyBad = 10 * volts > table_[kMaxVoltage] || 10 * volts < table_[kMinVoltage];
  return static_cast<std::uint8_t>(faults_ | (isSupplyBad ? 0x01U : 0U) |
                                   (celsius > table_[kMaxTemperature] ? 0x04U : 0U));
}

int Feetech::withSignBit(std::size_t address, unsigned bit) const {
  const auto magnitude = static_cast<int>(peek(address, 2) % (1U << bit));
  return (peek(address, 2) >> bit) % 2 == 1 ? -magnitude : magnitude;
}

void Feetech::pokeWithSignBit(std::size_t address, unsigned bit, double value) {
  const std::int64_t magnitude = std::min<std::int64_t>(std::lround(std::abs(value)), (1 << bit) - 1);
  poke(address, 2, magnitude + (value < 0 && magnitude > 0 ? 1 << bit : 0));
}

double Feetech::position() const {
  const double ticks = encoderTicks() - withSignBit(kHomingOffset, 11);
  return (table_[kPhase] & 0x10U) != 0 ? ticks : ticks - 4096 * std::floor((ticks + 0.5) / 4096);
}

std::optional<Answer> Feetech::read(std::size_t address, std::size_t count) {
  if (address + count > table_.size()) {
    return std::nullopt;
  }
  pokeWithSignBit(kPosition, 15, position());
  pokeWithSignBit(kSpeed, 15, shaft.speed * kTicksPerRadian / ((table_[kPhase] & 4U) != 0 ? 1 : 50));
  pokeWithSignBit(kLoad, 10, 1000 * duty_);
  poke(kVoltage, 1, std::lround(10 * volts));
  poke(kTemperature, 1, std::lround(celsius));
  poke(kStatus, 1, status());
  poke(kMoving, 1, std::abs(shaft.speed) > 0.05 ? 1 : 0);
  pokeWithSignBit(kCurrent, 15, hasTorque() ? (duty_ - shaft.speed / freeSpeed_) * 2.7 / 6.5e-3 : 0.0);
  return Answer{status(), Data(table_.data() + address, table_.data() + address + count)};
}

void Feetech::turnOn() {
  if (!hasTorque()) {
    setPoint_ = position();
    setSpeed_ = 0.0;
  }
  table_[kTorque] = 1;
}

void Feetech::takeGoal(int before) {
  const int goal = withSignBit(kGoal, 15);
  const auto lowest = static_cast<int>(peek(kMinPosition, 2));
  const auto highest = static_cast<int>(peek(kMaxPosition, 2));
  if (highest > 0 && (goal < lowest || goal > highest)) {
    pokeWithSignBit(kGoal, 15, variants_.clampsGoals ? std::min(std::max(goal, lowest), highest) : before);
  }
  if ((faults_ & (kOverload | kOvercurrent)) != 0) {
    faults_ &= ~(kOverload | kOvercurrent);
    overloadedFor_ = 0.0;
  }
  turnOn();
}

std::optional<Answer> Feetech::write(std::size_t address, const Data& data) {
  const int goalBefore = withSignBit(kGoal, 15);
  eepromWrites += address < kEepromEnd ? 1 : 0;
  for (std::size_t at = address; at < address + data.size(); ++at) {
    const std::uint8_t byte = data[at - address];
    if (at == kTorque && byte == 128) {
      pokeWithSignBit(kHomingOffset, 11, std::remainder(encoderTicks() - 2048, 4096));
    } else if (at == kTorque && byte == 1) {
      turnOn();
    } else if (at >= kId && at <= kLock) {
      if (at < kEepromEnd && table_[kLock] != 0) {
        unsaved_.emplace_back(at, table_.at(at));
      }
      table_.at(at) = byte;
    }
  }
  if (address <= kGoal + 1 && address + data.size() > kGoal) {
    takeGoal(goalBefore);
  }
  return table_[kReturnLevel] != 0 ? ping() : std::nullopt;
}

std::optional<Answer> Feetech::reboot() {
  if (variants_.canRestart) {
    cutPower(kRestartSeconds);
  }
  return std::nullopt;
}

std::optional<double> Feetech::control(double dt) {
  duty_ = 0.0;
  if (table_[kTorque] != 1 || table_[kMode] != 0 || (status() & table_[kShutdown] & 0x04U) != 0) {
    return table_[kTorque] == 2 ? std::optional(0.0) : std::nullopt;
  }
  Profile profile{std::abs(withSignBit(kSpeedCap, 15)) * ((table_[kPhase] & 4U) != 0 ? 1.0 : 50.0),
                  100.0 * table_[kAcceleration]};
  if (profile.speed == 0.0 && (table_[kPhase] & 8U) != 0) {
    profile.speed = kUnlimited;
  }
  if (profile.acceleration == 0.0) {
    profile.acceleration = kUnlimited;
  }
  followProfile(withSignBit(kGoal, 15), profile, dt);
  const double most =
      (faults_ & kOverload) != 0 ? table_[kProtectionTorque] / 100.0 : std::min(peek(kTorqueLimit, 2) / 1000.0, 1.0);
  duty_ =
      std::clamp(4e-4 * table_[kGainP] * (setPoint_ - position()) - 2e-3 * table_[kGainD] * shaft.speed, -most, most);
  overloadedFor_ = std::abs(duty_) > table_[kOverloadTorque] / 100.0 ? overloadedFor_ + dt : 0.0;
  if (overloadedFor_ > 0.01 * table_[kProtectionTime] && (table_[kShutdown] & kOverload) != 0) {
    faults_ |= kOverload;
  }
  return duty_;
}

}  // namespace emulator
