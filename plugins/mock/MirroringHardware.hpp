#pragma once

#include <optional>
#include <string>
#include <vector>

#include <roco/roco.hpp>

#include "JointInterfaces.hpp"

namespace rocoma_plugins {

/// A simulated system with the interfaces of its description, in which each state follows the command of its name.
/// The joints' positions, velocities and efforts are left to the subclass.
class MirroringHardware : public roco::SystemHardware {
 public:
  bool isRealRobot() const override { return false; }

 protected:
  bool describe(State& state, Command& command) override {
    SystemHardware::describe(state, command);
    for (const auto* parts : {&getInfo().joints, &getInfo().sensors, &getInfo().gpios}) {
      for (const roco::PartInfo& part : *parts) {
        for (const roco::InterfaceInfo& interface : part.states) {
          if (parts == &getInfo().joints && JointInterfaces::covers(interface.name)) {
            continue;
          }
          const std::string name = part.name + "/" + interface.name;
          mirrors_.push_back({state.claim(name), command.find(name),
                              interface.initialValue.value_or(interface.name == "orientation.w" ? 1.0 : 0.0)});
        }
      }
    }
    return true;
  }

  bool read(State& state) override {
    for (const Mirror& mirror : mirrors_) {
      state.set(mirror.state, mirror.value);
    }
    return true;
  }

  bool write(const Command& command) override {
    for (Mirror& mirror : mirrors_) {
      mirror.value = mirror.command ? command.get(*mirror.command).value_or(mirror.value) : mirror.value;
    }
    return true;
  }

  bool cleanup() override { return true; }

  static double initialPositionOf(const roco::PartInfo& joint) {
    for (const roco::InterfaceInfo& interface : joint.states) {
      if (interface.name == "position" && interface.initialValue) {
        return *interface.initialValue;
      }
    }
    return joint.limits.position.clamp(0.0);
  }

 private:
  struct Mirror {
    roco::StateHandle state;
    std::optional<roco::CommandHandle> command;
    double value;
  };

  std::vector<Mirror> mirrors_;
};

}  // namespace rocoma_plugins
