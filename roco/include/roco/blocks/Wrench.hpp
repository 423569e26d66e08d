// A wrench is force x, y, z and then torque x, y, z. Threads are as in Block.hpp.
#pragma once

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// Gives a wrench in another frame, in which the sensor's frame lies at `x`, `y`, `z`, turned by `roll`, `pitch` and
/// `yaw` as in a URDF.
class WrenchTransform final : public TransferBlock {
 public:
  explicit WrenchTransform(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  Eigen::Vector3d origin_ = Eigen::Vector3d::Zero();
  Eigen::Vector3d angles_ = Eigen::Vector3d::Zero();
  Eigen::Matrix3d rotation_ = Eigen::Matrix3d::Identity();
};

/// Takes out the weight of a payload of `mass` whose centre is at `x`, `y`, `z` in the sensor's frame. The quaternion
/// `qw`, `qx`, `qy`, `qz` is that frame's orientation in a world with `gravity` along -z; set it as the sensor turns.
class PayloadCompensation final : public InPlaceBlock {
 public:
  explicit PayloadCompensation(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double mass_ = std::numeric_limits<double>::quiet_NaN();
  double gravity_ = 9.81;
  Eigen::Vector3d centre_ = Eigen::Vector3d::Zero();
  double scalar_ = 1.0;
  Eigen::Vector3d vector_ = Eigen::Vector3d::Zero();
};

/// From forces to the displacements of a `mass` on a spring of `stiffness` with `damping`, for a signal of any size.
class Admittance final : public TransferBlock {
 public:
  explicit Admittance(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  double mass_ = std::numeric_limits<double>::quiet_NaN();
  double damping_ = std::numeric_limits<double>::quiet_NaN();
  double stiffness_ = 0.0;
  Signal position_;
  Signal velocity_;
};

}  // namespace roco::blocks
