#include <rocoma_plugin/rocoma_plugin.hpp>

#include "MirroringHardware.hpp"

namespace rocoma_plugins {

/// The mock: every joint does exactly what it is told, and an effort moves nothing.
class GenericSystem : public MirroringHardware {
 protected:
  bool describe(State& state, Command& command) override {
    MirroringHardware::describe(state, command);
    for (const roco::PartInfo& joint : getInfo().joints) {
      joints_.push_back({JointInterfaces(joint, state, command), initialPositionOf(joint)});
    }
    return true;
  }

  bool create(double dt) override {
    dt_ = dt;
    return true;
  }

  bool read(State& state) override {
    MirroringHardware::read(state);
    for (const Joint& joint : joints_) {
      joint.interfaces.report(state, joint.position, joint.velocity, joint.effort);
    }
    return true;
  }

  bool write(const Command& command) override {
    for (Joint& joint : joints_) {
      const auto [position, velocity, effort] = joint.interfaces.wish(command);
      joint.velocity = position && !velocity ? (*position - joint.position) / dt_ : velocity.value_or(0.0);
      joint.position = position.value_or(joint.position + joint.velocity * dt_);
      joint.effort = effort.value_or(0.0);
    }
    return MirroringHardware::write(command);
  }

 private:
  struct Joint {
    JointInterfaces interfaces;
    double position = 0.0;
    double velocity = 0.0;
    double effort = 0.0;
  };

  std::vector<Joint> joints_;
  double dt_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_HARDWARE(GenericSystem, rocoma_plugins::GenericSystem)
