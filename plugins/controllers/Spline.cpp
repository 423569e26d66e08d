#include "Spline.hpp"

namespace rocoma_plugins {

Spline::Spline(const Setpoint& from, const Setpoint& to, double length, bool isQuintic)
    : start_(from.position), length_(length) {
  const double distance = to.position - from.position;
  const double v0 = from.velocity * length;
  const double v1 = to.velocity * length;
  const double a0 = from.acceleration * length * length;
  const double a1 = to.acceleration * length * length;
  coefficients_ = isQuintic ? std::array{v0, a0 / 2, 10 * distance - 6 * v0 - 4 * v1 - 1.5 * a0 + a1 / 2,
                                         -15 * distance + 8 * v0 + 7 * v1 + 1.5 * a0 - a1,
                                         6 * distance - 3 * v0 - 3 * v1 - a0 / 2 + a1 / 2}
                            : std::array{v0, 3 * distance - 2 * v0 - v1, -2 * distance + v0 + v1, 0.0, 0.0};
}

Setpoint Spline::at(double time) const {
  const auto& c = coefficients_;
  const double s = time / length_;
  return {start_ + s * (c[0] + s * (c[1] + s * (c[2] + s * (c[3] + s * c[4])))),
          (c[0] + s * (2 * c[1] + s * (3 * c[2] + s * (4 * c[3] + s * 5 * c[4])))) / length_,
          (2 * c[1] + s * (6 * c[2] + s * (12 * c[3] + s * 20 * c[4]))) / (length_ * length_)};
}

Spline::Extent Spline::extent() const {
  constexpr int kSteps = 32;  // A peak between two samples is missed by about a thousandth.
  const Setpoint first = at(0.0);
  Extent extent{{first.position, first.position}, {first.velocity, first.velocity}, std::abs(first.acceleration)};
  for (int step = 1; step <= kSteps; ++step) {
    const auto [position, velocity, acceleration] = at(length_ * step / kSteps);
    extent = {{std::min(extent.position.min, position), std::max(extent.position.max, position)},
              {std::min(extent.velocity.min, velocity), std::max(extent.velocity.max, velocity)},
              std::max(extent.acceleration, std::abs(acceleration))};
  }
  return extent;
}

}  // namespace rocoma_plugins
