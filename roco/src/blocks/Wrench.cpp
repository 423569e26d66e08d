#include "roco/blocks/Wrench.hpp"

#include <Eigen/Geometry>

namespace roco::blocks {
namespace {

BlockSetup ofWrench(const BlockSetup& setup) {
  if (setup.size != 6) {
    setup.configuration.refuse("this block works on a wrench of 6 values, and the signal has " +
                               std::to_string(setup.size));
  }
  return setup;
}

}  // namespace

WrenchTransform::WrenchTransform(const BlockSetup& setup) : TransferBlock(ofWrench(setup)) {
  declare("x", origin_.x());
  declare("y", origin_.y());
  declare("z", origin_.z());
  declare("roll", angles_.x());
  declare("pitch", angles_.y());
  declare("yaw", angles_.z());
}

StepStatus WrenchTransform::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  if (isRetuned()) {
    rotation_ = Eigen::AngleAxisd(angles_.z(), Eigen::Vector3d::UnitZ()) *
                Eigen::AngleAxisd(angles_.y(), Eigen::Vector3d::UnitY()) *
                Eigen::AngleAxisd(angles_.x(), Eigen::Vector3d::UnitX());
  }
  const Eigen::Vector3d force = rotation_ * input.head<3>();
  const Eigen::Vector3d torque = rotation_ * input.tail<3>() + origin_.cross(force);
  output << force, torque;
  return StepStatus::Ok;
}

PayloadCompensation::PayloadCompensation(const BlockSetup& setup) : InPlaceBlock(ofWrench(setup)) {
  declare("mass", mass_, 0.0);
  declare("gravity", gravity_);
  declare("x", centre_.x());
  declare("y", centre_.y());
  declare("z", centre_.z());
  declare("qw", scalar_);
  declare("qx", vector_.x());
  declare("qy", vector_.y());
  declare("qz", vector_.z());
}

StepStatus PayloadCompensation::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  const Eigen::Quaterniond orientation(scalar_, vector_.x(), vector_.y(), vector_.z());
  if (orientation.norm() < 0.5) {  // No rotation at all, as from a sensor that has not started.
    return StepStatus::NonFatalError;
  }
  const Eigen::Vector3d weight = orientation.normalized().conjugate() * Eigen::Vector3d(0.0, 0.0, -mass_ * gravity_);
  output.head<3>() = input.head<3>() - weight;
  output.tail<3>() = input.tail<3>() - centre_.cross(weight);
  return StepStatus::Ok;
}

Admittance::Admittance(const BlockSetup& setup) : TransferBlock(setup), position_(size()), velocity_(size()) {
  declare("mass", mass_, 1e-9);
  declare("damping", damping_, 0.0);
  declare("stiffness", stiffness_, 0.0);
}

StepStatus Admittance::compute(const Signal* /*reference*/, const Signal& input, Signal& output) {
  if (isFresh()) {
    position_.setZero();
    velocity_.setZero();
  }
  // Implicit, so that it is stable for any parameters.
  velocity_ =
      (mass_ * velocity_ + dt() * (input - stiffness_ * position_)) / (mass_ + dt() * (damping_ + dt() * stiffness_));
  output = position_ += dt() * velocity_;
  return StepStatus::Ok;
}

}  // namespace roco::blocks
