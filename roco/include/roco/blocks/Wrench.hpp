// A wrench has six values: force x, y, z, then torque x, y, z. See Block.hpp for threads and failures.
#pragma once

#include "roco/blocks/Block.hpp"

namespace roco::blocks {

/// Transforms a wrench from the sensor frame to a target frame. `x`, `y`, `z`, `roll`, `pitch` and `yaw` are the pose
/// of the sensor frame in the target frame, as in a URDF.
class WrenchTransform final : public TransferBlock {
 public:
  explicit WrenchTransform(const BlockSetup& setup);

 private:
  StepStatus compute(const Signal* reference, const Signal& input, Signal& output) override;

  Eigen::Vector3d origin_ = Eigen::Vector3d::Zero();
  Eigen::Vector3d angles_ = Eigen::Vector3d::Zero();
  Eigen::Matrix3d rotation_ = Eigen::Matrix3d::Identity();
};

/// Subtracts the weight of a payload of `mass`, whose centre is at `x`, `y`, `z` in the sensor frame. The quaternion
/// `qw`, `qx`, `qy`, `qz` is the orientation of the sensor frame in a world frame with `gravity` along -z. Update the
/// quaternion when the sensor rotates. A norm below 0.5 is a recoverable error.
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

/// Converts forces to the displacements of a `mass` on a spring with `stiffness` and `damping`, for any signal size.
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
