#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include <roco/roco.hpp>

namespace rocoma_plugins {

/// The position, velocity and effort of one joint, each where it has it. Control thread, once it is made.
class JointInterfaces {
 public:
  struct Wish {
    std::optional<double> position, velocity, effort;
  };

  static bool covers(const std::string& quantity) {
    return quantity == "position" || quantity == "velocity" || quantity == "effort";
  }

  JointInterfaces(const std::string& joint, const roco::NamedState& state, const roco::NamedCommand& command)
      : states_{state.find(joint + "/position"), state.find(joint + "/velocity"), state.find(joint + "/effort")},
        commands_{command.find(joint + "/position"), command.find(joint + "/velocity"),
                  command.find(joint + "/effort")} {}

  void report(roco::NamedState& state, const std::array<double, 3>& values) const {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (states_[i]) {
        state.set(*states_[i], values[i]);
      }
    }
  }

  Wish wish(const roco::NamedCommand& command) const {
    const auto get = [&](std::size_t i) { return commands_[i] ? command.get(*commands_[i]) : std::nullopt; };
    return {get(0), get(1), get(2)};
  }

 private:
  std::array<std::optional<roco::StateHandle>, 3> states_;
  std::array<std::optional<roco::CommandHandle>, 3> commands_;
};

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
