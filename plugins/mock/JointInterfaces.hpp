#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <roco/roco.hpp>

namespace rocoma_plugins {

/// The position, velocity, effort and gains of one simulated joint, each where it has it.
/// Control thread, once it is made.
class JointInterfaces {
 public:
  struct Targets {
    std::optional<double> position, velocity, effort;
  };

  /// Of the hybrid command: effort + kp * (position - q) + kd * (velocity - v).
  struct Gains {
    double kp = 0.0;
    double kd = 0.0;
  };

  static bool covers(std::string_view quantity) {
    return quantity == "position" || quantity == "velocity" || std::ranges::count(kEfforts, quantity) != 0;
  }

  /// Set-up. Throws roco::ParameterError for a bad `torque_constant`.
  JointInterfaces(const roco::PartInfo& joint, const roco::NamedState& state, const roco::NamedCommand& command) {
    const auto channel = [&](const std::string& quantity, double scale = 1.0) {
      return Channel{state.find(joint.name + "/" + quantity), command.find(joint.name + "/" + quantity), scale};
    };
    position_ = channel("position");
    velocity_ = channel("velocity");
    for (const std::string quantity : kEfforts) {
      if (Channel effort = channel(quantity); effort.state || effort.command) {
        effort.scale = quantity == "current" ? joint.parameters.get("torque_constant", 1.0, 1e-9, 1e9) : 1.0;
        (effort_.state || effort_.command ? furtherEfforts_.emplace_back() : effort_) = effort;
      }
    }
    for (const roco::InterfaceInfo& interface : joint.commands) {
      if (interface.name == "kp" || interface.name == "stiffness") {
        kp_ = channel(interface.name);
        gains_.kp = interface.initialValue.value_or(0.0);
      } else if (interface.name == "kd" || interface.name == "damping") {
        kd_ = channel(interface.name);
        gains_.kd = interface.initialValue.value_or(0.0);
      }
    }
  }

  void report(roco::NamedState& state, double position, double velocity, double effort) const {
    position_.report(state, position);
    velocity_.report(state, velocity);
    effort_.report(state, effort / effort_.scale);
    for (const Channel& channel : furtherEfforts_) {
      channel.report(state, effort / channel.scale);
    }
  }

  Targets targets(const roco::NamedCommand& command) const {
    Targets targets{position_.get(command), velocity_.get(command)};
    const auto add = [&](const Channel& channel) {
      if (const auto effort = channel.get(command)) {
        targets.effort = targets.effort.value_or(0.0) + *effort * channel.scale;
      }
    };
    add(effort_);
    std::ranges::for_each(furtherEfforts_, add);
    return targets;
  }

  struct Handles {
    std::array<roco::StateHandle, 3> states;
    std::array<roco::CommandHandle, 3> commands;
  };
  /// Set-up. Position, velocity and effort, if the joint has each as a state and a command, and needs no conversion.
  std::optional<Handles> plainHandles() const {
    Handles handles;
    for (std::size_t i = 0; const Channel* channel : {&position_, &velocity_, &effort_}) {
      if (!channel->state || !channel->command || channel->scale != 1.0 || !furtherEfforts_.empty()) {
        return std::nullopt;
      }
      handles.states.at(i) = *channel->state;
      handles.commands.at(i++) = *channel->command;
    }
    return handles;
  }

  /// Nothing if the joint has no gain as a command. A gain that is not set keeps its value, as in a real drive.
  std::optional<Gains> takeGains(const roco::NamedCommand& command) {
    gains_ = {kp_.get(command).value_or(gains_.kp), kd_.get(command).value_or(gains_.kd)};
    return kp_.command || kd_.command ? std::optional(gains_) : std::nullopt;
  }

 private:
  static constexpr std::array kEfforts = {"effort", "torque", "force", "current"};

  /// The state and the command of one name.
  struct Channel {
    std::optional<roco::StateHandle> state;
    std::optional<roco::CommandHandle> command;
    /// From the interface's unit to the joint's.
    double scale = 1.0;

    void report(roco::NamedState& values, double value) const {
      if (state) {
        values.set(*state, value);
      }
    }
    std::optional<double> get(const roco::NamedCommand& values) const {
      return command ? values.get(*command) : std::nullopt;
    }
  };

  Channel position_, velocity_, effort_, kp_, kd_;
  std::vector<Channel> furtherEfforts_;
  Gains gains_;
};

}  // namespace rocoma_plugins
