#include <rocoma_plugin/rocoma_plugin.hpp>

#include "PositionStreams.hpp"

namespace rocoma_plugins {

/// Passes each streamed reference on as the command of the same name.
class ForwardCommand : public SimpleController {
 protected:
  bool create(double /*dt*/) override {
    positions_.emplace(getParameters());
    for (const std::string& name : chosenInterfaces()) {
      const roco::CommandHandle command = getCommand().claim(name);
      if (getCommand().isSet(command)) {
        getParameters()["interfaces"].refuse("'" + name + "' is claimed twice; list it once");
      }
      getCommand().set(command, 0.0);
      channels_.push_back(
          {command, getExchange().addReference(name), getState().find(name), Signals(getExchange(), name)});
      if (name.ends_with("/position") || name.ends_with("/velocity")) {
        addJoint(name, channels_.back());
      }
    }
    return true;
  }

  bool advance(double dt) override {
    if (isFirstTick()) {
      positions_->start(getState());
    }
    positions_->advance(getState(), getExchange(), dt);
    beginVelocityStops();
    for (Channel& channel : channels_) {
      const double feedback = channel.measured ? getState().get(*channel.measured) : std::nan("");
      const auto reference = getExchange().reference(channel.reference);
      if (isFirstTick() || reference.has_value() != channel.wasFed) {
        channel.restPosition = feedback;
      }
      channel.wasFed = reference.has_value();
      const double output = outputOf(channel, reference, dt);
      std::isnan(output) ? getCommand().unset(channel.command) : getCommand().set(channel.command, output);
      channel.signals.show(getExchange(), reference.value_or(std::nan("")), feedback, output - feedback, output);
    }
    return true;
  }

 private:
  enum class Kind : std::uint8_t { Other, Velocity, Position, UntrackedPosition };

  struct Channel {
    roco::CommandHandle command;
    roco::ReferenceHandle reference;
    std::optional<roco::StateHandle> measured;
    Signals signals;
    Kind kind = Kind::Other;
    Joint joint;
    /// Among the channels of its kind.
    std::size_t number = 0;
    bool wasFed = false;
    double restPosition = 0.0;
  };

  std::vector<std::string> chosenInterfaces() {
    auto names = getParameters().get<std::vector<std::string>>("interfaces", {});
    if (names.empty()) {
      const Quantity mode = chooseQuantity(getParameters(), "command", kAnyMode).front();
      for (const std::string& joint : chosenJoints(getParameters(), getState(), getCommand())) {
        const auto effort = mode == Quantity::Effort ? getCommand().findEffort(joint) : std::nullopt;
        names.push_back(effort ? getCommand().names()[effort->index] : joint + "/" + nameOf(mode));
      }
    }
    return names;
  }

  void addJoint(const std::string& name, Channel& channel) {
    const std::string part = name.substr(0, name.rfind('/'));
    channel.kind = name.ends_with("/velocity") ? Kind::Velocity : Kind::Position;
    if (channel.kind == Kind::Position &&
        !(channel.measured && roco::MotionReader(getState(), getCommand(), part).isTracked())) {
      channel.kind = Kind::UntrackedPosition;
      return;
    }
    channel.number = static_cast<std::size_t>(std::ranges::count(channels_, channel.kind, &Channel::kind)) - 1;
    channel.joint = claimJoint(part, {channel.kind == Kind::Position ? Quantity::Position : Quantity::Velocity},
                               getState(), getCommand());
    channel.kind == Kind::Position ? positions_->add(channel.joint, channel.reference) : velocities_.add(channel.joint);
  }

  void beginVelocityStops() {
    bool isAnyNew = false;
    for (const Channel& channel : channels_) {
      if (channel.kind == Kind::Velocity && (isFirstTick() || channel.wasFed) &&
          !getExchange().reference(channel.reference)) {
        velocities_.select(channel.number, getState());
        isAnyNew = true;
      }
    }
    if (isAnyNew) {
      velocities_.startSelected(getState());
    }
  }

  /// NaN is no command: the daemon then holds a joint with its load, and gives any other command its value at a stop.
  double outputOf(const Channel& channel, std::optional<double> reference, double dt) {
    switch (channel.kind) {
      case Kind::Velocity: return reference ? *reference : velocities_.advance(channel.number, dt).velocity;
      case Kind::UntrackedPosition: return reference.value_or(channel.restPosition);
      case Kind::Other: return reference.value_or(std::nan(""));
      case Kind::Position: break;
    }
    if (!reference) {
      easeIfBlocked(channel.joint, getState(), positions_->setpoint(channel.number));
    }
    getCommand().setStopTime(channel.command, positions_->stopTime(channel.number));
    return positions_->command(channel.number);
  }

  std::vector<Channel> channels_;
  std::optional<PositionStreams> positions_;
  Takeover velocities_{Takeover::kHardest};
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(ForwardCommand, roco::NamedState, roco::NamedCommand, rocoma_plugins::ForwardCommand)
