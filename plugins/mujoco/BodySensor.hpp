#pragma once

#include <array>
#include <optional>
#include <string>

#include <mujoco/mujoco.h>
#include <roco/roco.hpp>

namespace rocoma_plugins {

/// Whatever a sensor on one body has of an IMU's interfaces, a force-torque sensor's, its true position and its
/// velocity. Control thread, once it is made.
class BodySensor {
 public:
  static constexpr std::size_t kImuNames = 10;
  static constexpr std::size_t kPoseNames = 13;
  static constexpr std::size_t kFirstVelocityName = 19;
  static constexpr std::array kNames = {"orientation.w",
                                        "orientation.x",
                                        "orientation.y",
                                        "orientation.z",
                                        "angular_velocity.x",
                                        "angular_velocity.y",
                                        "angular_velocity.z",
                                        "linear_acceleration.x",
                                        "linear_acceleration.y",
                                        "linear_acceleration.z",
                                        "position.x",
                                        "position.y",
                                        "position.z",
                                        "torque.x",
                                        "torque.y",
                                        "torque.z",
                                        "force.x",
                                        "force.y",
                                        "force.z",
                                        "velocity.x",
                                        "velocity.y",
                                        "velocity.z"};

  BodySensor(const std::string& name, int body, const roco::NamedState& state) : body_(body) {
    for (std::size_t i = 0; i < kNames.size(); ++i) {
      handles_[i] = state.find(name + "/" + kNames[i]);
    }
  }

  /// After `mj_rnePostConstraint`.
  void report(const mjModel& model, const mjData& data, roco::NamedState& state) const {
    std::array<mjtNum, kNames.size()> values{};
    std::array<mjtNum, 6> spatial{};  // The turning part comes first.
    const std::ptrdiff_t body = body_;
    mju_copy(values.data(), data.xquat + 4 * body, 4);
    mj_objectVelocity(&model, &data, mjOBJ_XBODY, body_, spatial.data(), 1);
    mju_copy3(&values[4], spatial.data());
    mju_copy3(&values[kFirstVelocityName], &spatial[3]);
    mj_objectAcceleration(&model, &data, mjOBJ_XBODY, body_, spatial.data(), 1);
    mju_copy3(&values[7], &spatial[3]);
    mju_copy3(&values[kImuNames], data.xpos + 3 * body);
    // MuJoCo has the wrench on the body from its parent. A sensor reads the opposite: a payload pulls down.
    mju_transformSpatial(spatial.data(), data.cfrc_int + 6 * body, 1, data.xpos + 3 * body,
                         data.subtree_com + std::ptrdiff_t{3} * model.body_rootid[body], data.xmat + 9 * body);
    mju_scl(&values[kPoseNames], spatial.data(), -1.0, 6);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (handles_[i]) {
        state.set(*handles_[i], values[i]);
      }
    }
  }

 private:
  int body_;
  std::array<std::optional<roco::StateHandle>, kNames.size()> handles_;
};

}  // namespace rocoma_plugins
