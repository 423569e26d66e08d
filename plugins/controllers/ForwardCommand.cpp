#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Joints.hpp"

namespace rocoma_plugins {

/// Passes each streamed reference on as the command of the same name.
class ForwardCommand : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = getParameters();
    auto names = parameters.get<std::vector<std::string>>("interfaces", {});
    if (names.empty()) {
      const Quantity mode =
          chooseQuantity(parameters, "command", {Quantity::Position, Quantity::Velocity, Quantity::Effort}).front();
      for (const std::string& joint : chosenJoints(parameters, getCommand())) {
        names.push_back(joint + "/" + nameOf(mode));
      }
    }
    for (const std::string& name : names) {
      const roco::CommandHandle command = getCommand().claim(name);
      if (getCommand().isSet(command)) {
        parameters["interfaces"].refuse("'" + name + "' is claimed twice; list it once");
      }
      getCommand().set(command, 0.0);
      channels_.push_back({command, getExchange().addReference(name), getState().find(name),
                           Signals(getExchange(), name), name.ends_with("/position"), name.ends_with("/velocity")});
    }
    return true;
  }

  bool advance(double /*dt*/) override {
    for (Channel& channel : channels_) {
      const double feedback = channel.measured ? getState().get(*channel.measured) : std::nan("");
      const auto reference = getExchange().reference(channel.reference);
      if (isFirstTick() || reference.has_value() != channel.wasFed) {
        channel.restPosition = feedback;
      }
      channel.wasFed = reference.has_value();
      const double output = reference.value_or(outputAtRest(channel));
      std::isnan(output) ? getCommand().unset(channel.command) : getCommand().set(channel.command, output);
      channel.signals.show(getExchange(), reference.value_or(std::nan("")), feedback, output - feedback, output);
    }
    return true;
  }

 private:
  struct Channel {
    roco::CommandHandle command;
    roco::ReferenceHandle reference;
    std::optional<roco::StateHandle> measured;
    Signals signals;
    bool isPosition = false;
    bool isVelocity = false;
    bool wasFed = false;
    double restPosition = 0.0;
  };

  /// NaN is no command: the daemon then holds a joint, since zero effort would drop it, and a GPIO keeps its value.
  static double outputAtRest(const Channel& channel) {
    if (channel.isPosition) {
      return channel.restPosition;
    }
    return channel.isVelocity ? 0.0 : std::nan("");
  }

  std::vector<Channel> channels_;
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(ForwardCommand, roco::NamedState, roco::NamedCommand, rocoma_plugins::ForwardCommand)
