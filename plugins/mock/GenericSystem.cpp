#include <rocoma_plugin/rocoma_plugin.hpp>

#include "MirroringHardware.hpp"

namespace rocoma_plugins {

/// The mock: every joint does exactly what it is told, and an effort moves nothing.
class GenericSystem : public MirroringHardware {
 protected:
  bool describe(State& state, Command& command) override {
    MirroringHardware::describe(state, command);
    for (const roco::PartInfo& joint : getInfo().joints) {
      const JointInterfaces interfaces(joint, state, command);
      if (const auto handles = interfaces.plainHandles()) {
        plainJoints_.emplace_back(*handles, Motion{initialPositionOf(joint)});
      } else {
        otherJoints_.emplace_back(interfaces, Motion{initialPositionOf(joint)});
      }
    }
    return true;
  }

  bool create(double dt) override {
    dt_ = dt;
    return true;
  }

  bool read(State& state) override {
    MirroringHardware::read(state);
    for (const auto& [handles, motion] : plainJoints_) {
      state.set(handles.states[0], motion.position);
      state.set(handles.states[1], motion.velocity);
      state.set(handles.states[2], motion.effort);
    }
    for (const auto& [interfaces, motion] : otherJoints_) {
      interfaces.report(state, motion.position, motion.velocity, motion.effort);
    }
    return true;
  }

  bool write(const Command& command) override {
    for (auto& [handles, motion] : plainJoints_) {
      motion.follow(
          {command.get(handles.commands[0]), command.get(handles.commands[1]), command.get(handles.commands[2])}, dt_);
    }
    for (auto& [interfaces, motion] : otherJoints_) {
      motion.follow(interfaces.targets(command), dt_);
    }
    return MirroringHardware::write(command);
  }

 private:
  struct Motion {
    double position = 0.0;
    double velocity = 0.0;
    double effort = 0.0;

    void follow(const JointInterfaces::Targets& wish, double dt) {
      velocity = wish.position && !wish.velocity ? (*wish.position - position) / dt : wish.velocity.value_or(0.0);
      position = wish.position.value_or(position + velocity * dt);
      effort = wish.effort.value_or(0.0);
    }
  };

  std::vector<std::pair<JointInterfaces::Handles, Motion>> plainJoints_;
  std::vector<std::pair<JointInterfaces, Motion>> otherJoints_;
  double dt_ = 0.0;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_HARDWARE(GenericSystem, rocoma_plugins::GenericSystem)
