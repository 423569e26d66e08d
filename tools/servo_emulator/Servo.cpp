#include "Servo.hpp"

#include <algorithm>
#include <cmath>

namespace emulator {
namespace {

/// The gears of a servo without torque.
constexpr double kLimpDamping = 0.08;

}  // namespace

void Shaft::advance(double torque, double damping, double dt) {
  const double free = speed + (torque - weight * std::cos(angle - level)) * dt / inertia;
  const double slowed = std::max(std::abs(free) - friction * dt / inertia, 0.0);
  speed = std::copysign(slowed, free) / (1 + damping * dt / inertia);
  angle += speed * dt;
  if (angle < lowest || angle > highest) {
    angle = std::min(std::max(angle, lowest), highest);
    speed = 0.0;
  }
}

void Servo::advance(double dt) {
  if (!isPowered() && (powerOffSeconds_ -= dt) <= 0.0) {
    powerUp();
  }
  const std::optional<double> duty = isPowered() ? control(dt) : std::nullopt;
  // The back EMF of a DC motor acts as a damper.
  shaft.advance(duty.value_or(0.0) * stallTorque_, duty ? stallTorque_ / freeSpeed_ : kLimpDamping, dt);
  minAngle = std::min(minAngle, shaft.angle);
  maxAngle = std::max(maxAngle, shaft.angle);
  maxSpeed = std::max(maxSpeed, std::abs(shaft.speed));
}

bool Servo::setBaudRate(int rate) {
  const auto* const found = std::ranges::find(rates_, rate);
  if (found != rates_.end()) {
    poke(rateAddress_, 1, found - rates_.begin());
  }
  return found != rates_.end();
}

std::uint32_t Servo::peek(std::size_t address, std::size_t size) const {
  std::uint32_t value = 0;
  for (std::size_t i = size; i > 0; --i) {
    value = value * 256 + table_.at(address + i - 1);
  }
  return value;
}

void Servo::poke(std::size_t address, std::size_t size, std::int64_t value) {
  auto bits = static_cast<std::uint64_t>(value);
  for (std::size_t i = 0; i < size; ++i, bits /= 256) {
    table_.at(address + i) = static_cast<std::uint8_t>(bits % 256);
  }
}

void Servo::followProfile(double goal, const Profile& profile, double dt) {
  const double distance = std::abs(goal - setPoint_);
  const double braking = distance > 0.0 ? std::sqrt(2 * profile.acceleration * distance) : 0.0;
  const double wanted = std::copysign(std::min({profile.speed, braking, distance / dt}), goal - setPoint_);
  setSpeed_ += std::clamp(wanted - setSpeed_, -profile.acceleration * dt, profile.acceleration * dt);
  setPoint_ += setSpeed_ * dt;
  if (std::abs(goal - setPoint_) < 1e-6) {
    setSpeed_ = 0.0;
  }
}

}  // namespace emulator
