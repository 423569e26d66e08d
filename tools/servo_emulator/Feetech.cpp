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

Feetech::Feetech(const Variants& variants, int id) : Servo(variants) {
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

int Feetech::baudRate() const { return kFeetechRates.at(table_[6] % kFeetechRates.size()); }

bool Feetech::setBaudRate(int rate) {
  const auto* const found = std::ranges::find(kFeetechRates, rate);
  if (found == kFeetechRates.end()) {
    return false;
  }
  poke(6, 1, found - kFeetechRates.begin());
  return true;
}

void Feetech::powerUp() {
  for (; !unsaved_.empty(); unsaved_.pop_back()) {
    table_.at(unsaved_.back().first) = unsaved_.back().second;
  }
  std::fill(table_.begin() + 40, table_.begin() + 55, 0);
  poke(48, 2, peek(16, 2));
  table_[55] = 1;
  faults_ = 0;
  overloadedFor_ = 0.0;
}

std::uint8_t Feetech::status() const {
  const bool isSupplyBad = 10 * volts > table_[14] || 10 * volts < table_[15];
  return static_cast<std::uint8_t>(faults_ | (isSupplyBad ? 0x01U : 0U) | (celsius > table_[13] ? 0x04U : 0U));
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
  const double ticks = encoderTicks() - withSignBit(31, 11);
  return (table_[18] & 0x10U) != 0 ? ticks : ticks - 4096 * std::floor((ticks + 0.5) / 4096);
}

std::optional<Answer> Feetech::read(std::size_t address, std::size_t count) {
  if (address + count > table_.size()) {
    return std::nullopt;
  }
  pokeWithSignBit(56, 15, position());
  pokeWithSignBit(58, 15, shaft.speed * kTicksPerRadian / ((table_[18] & 4U) != 0 ? 1 : 50));
  pokeWithSignBit(60, 10, 1000 * duty_);
  poke(62, 1, std::lround(10 * volts));
  poke(63, 1, std::lround(celsius));
  poke(65, 1, status());
  poke(66, 1, std::abs(shaft.speed) > 0.05 ? 1 : 0);
  pokeWithSignBit(69, 15, hasTorque() ? (duty_ - shaft.speed / freeSpeed_) * 2.7 / 6.5e-3 : 0.0);
  return Answer{status(), Data(table_.data() + address, table_.data() + address + count)};
}

void Feetech::turnOn() {
  if (!hasTorque()) {
    setPoint_ = position();
    setSpeed_ = 0.0;
  }
  table_[40] = 1;
}

void Feetech::takeGoal(int before) {
  const int goal = withSignBit(42, 15);
  const auto lowest = static_cast<int>(peek(9, 2));
  const auto highest = static_cast<int>(peek(11, 2));
  if (highest > 0 && (goal < lowest || goal > highest)) {
    pokeWithSignBit(42, 15, variants_.clampsGoals ? std::min(std::max(goal, lowest), highest) : before);
  }
  if ((faults_ & (kOverload | kOvercurrent)) != 0) {
    faults_ &= ~(kOverload | kOvercurrent);
    overloadedFor_ = 0.0;
  }
  turnOn();
}

std::optional<Answer> Feetech::write(std::size_t address, const Data& data) {
  const int goalBefore = withSignBit(42, 15);
  eepromWrites += address < 40 ? 1 : 0;
  for (std::size_t at = address; at < address + data.size(); ++at) {
    const std::uint8_t byte = data[at - address];
    if (at == 40 && byte == 128) {
      pokeWithSignBit(31, 11, std::remainder(encoderTicks() - 2048, 4096));
    } else if (at == 40 && byte == 1) {
      turnOn();
    } else if (at >= 5 && at <= 55) {
      if (at < 40 && table_[55] != 0) {
        unsaved_.emplace_back(at, table_.at(at));
      }
      table_.at(at) = byte;
    }
  }
  if (address <= 43 && address + data.size() > 42) {
    takeGoal(goalBefore);
  }
  return table_[8] != 0 ? ping() : std::nullopt;
}

std::optional<Answer> Feetech::reboot() {
  if (variants_.canRestart) {
    cutPower(kRestartSeconds);
  }
  return std::nullopt;
}

std::optional<double> Feetech::control(double dt) {
  duty_ = 0.0;
  if (table_[40] != 1 || table_[33] != 0 || (status() & table_[19] & 0x04U) != 0) {
    return table_[40] == 2 ? std::optional(0.0) : std::nullopt;
  }
  Profile profile{std::abs(withSignBit(46, 15)) * ((table_[18] & 4U) != 0 ? 1.0 : 50.0), 100.0 * table_[41]};
  if (profile.speed == 0.0 && (table_[18] & 8U) != 0) {
    profile.speed = kUnlimited;
  }
  if (profile.acceleration == 0.0) {
    profile.acceleration = kUnlimited;
  }
  followProfile(withSignBit(42, 15), profile, dt);
  const double most = (faults_ & kOverload) != 0 ? table_[34] / 100.0 : std::min(peek(48, 2) / 1000.0, 1.0);
  duty_ = std::clamp(4e-4 * table_[21] * (setPoint_ - position()) - 2e-3 * table_[22] * shaft.speed, -most, most);
  overloadedFor_ = std::abs(duty_) > table_[36] / 100.0 ? overloadedFor_ + dt : 0.0;
  if (overloadedFor_ > 0.01 * table_[35] && (table_[19] & kOverload) != 0) {
    faults_ |= kOverload;
  }
  return duty_;
}

}  // namespace emulator
