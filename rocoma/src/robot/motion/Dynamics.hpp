#pragma once

#include <array>
#include <memory>
#include <span>
#include <vector>

#include "robot/motion/JointSetup.hpp"
#include "roco/detail/TrackedMotion.hpp"

namespace rocoma {

/// The rigid-body model of a robot on a fixed base, computed by Orocos KDL. Joints are numbered as the tracker's.
/// Joints that take no commands count as locked where they are measured.
class Dynamics {
 public:
  static constexpr std::size_t kMostJoints = 128;

  /// Set-up only. Null if the description has no inertias, or too many joints.
  static std::unique_ptr<Dynamics> make(const RobotFacts& facts, const std::array<double, 3>& gravity,
                                        const roco::NamedState& state, std::span<const JointSetup> joints);
  ~Dynamics();

  /// Any thread. Whether the description gives this joint an inertia.
  bool covers(std::size_t joint) const { return isCovered_[joint]; }

  // Control thread. These do not allocate or fail.

  /// Fills in gravity, the Coriolis efforts and the momenta. Of the inertia matrix, which changes slowly, it renews one
  /// column. Returns the joint of that column.
  std::size_t update(const double* readings, std::span<roco::detail::TrackedMotion> motion);
  /// The joint's inertia with the others locked, and with them free.
  double lockedInertia(std::size_t joint) const;
  double freeInertia(std::size_t joint);
  /// The joint's row of the inertia matrix, times `values`.
  double inertiaTimes(std::size_t joint, std::span<const double> values) const;

 private:
  struct Model;

  explicit Dynamics(std::unique_ptr<Model> model);
  void renewColumn(std::size_t joint);

  std::unique_ptr<Model> model_;
  std::vector<bool> isCovered_;
  std::size_t column_ = 0;
};

}  // namespace rocoma
