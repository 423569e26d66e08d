#include <cmath>
#include <cstdio>
#include <numbers>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Actuator.hpp"
#include "Observation.hpp"

namespace policy {

/// Evaluates a network at its own rate, and drives the joints towards its targets in every tick.
class Policy : public roco::Controller<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double dt) override {
    const roco::Parameters& parameters = getParameters();
    parameters.allowOnly({"model",
                          "rate_hz",
                          "joints",
                          "default_positions",
                          "stiffness",
                          "damping",
                          "observations",
                          "history",
                          "clip_observations",
                          "action",
                          "command",
                          "command_ranges",
                          "imu",
                          "linear_velocity",
                          "linear_velocity_frame",
                          "blend_s",
                          "max_start_distance",
                          "max_tilt",
                          "inputs",
                          "memory",
                          "output",
                          "deploy",
                          "motors",
                          "use_metadata"});
    std::unique_ptr<Network> network = loadNetwork(parameters);
    description_ = describe(parameters, network->metadata());
    divisor_ = std::llround(1 / (description_.rate * dt));
    if (std::abs(static_cast<double>(divisor_) * dt * description_.rate - 1) > 0.01) {
      parameters["rate_hz"].refuse("the controller's rate of " + std::to_string(std::lround(1 / dt)) +
                                   " Hz must be a multiple of the policy's " +
                                   std::to_string(std::lround(description_.rate)) + " Hz");
    }
    blendTime_ = parameters.get("blend_s", 0.2, 0.0, 60.0);

    Sources sources(parameters, description_, getState(), getExchange());
    addJoints(sources);
    network_.emplace(std::move(network), description_.inputs, parameters, sources, "", shown_);
    if (network_->output().size() != description_.actions.size()) {
      parameters["model"].refuse("its output has " + std::to_string(network_->output().size()) +
                                 " values, and the action has " + std::to_string(description_.actions.size()) +
                                 " joints");
    }
    output_.resize(description_.actions.size());
    shown_.push_back(show(getExchange(), "action/output", output_));
    maxTilt_ = parameters.get("max_tilt", sources.usesImu() ? 1.0 : std::numbers::pi, 0.0, 4.0);
    uprightness_ = maxTilt_ < std::numbers::pi ? sources.uprightness() : nullptr;
    std::ranges::copy_if(sources.claimed(), std::back_inserter(mayBeStale_),
                         [&](roco::StateHandle handle) { return getState().staleFlag(handle).has_value(); });
    shownTicks_ = getExchange().addValue("policy/ticks");
    getExchange().keepStateInValues();
    logLayout();
    return true;
  }

  bool advance(double dt) override {
    if (!areReadingsUsable() || (isFirstTick() && !start())) {
      return false;
    }
    if (!getExchange().isResumed() && ticks_ % divisor_ == 0 && !evaluate(dt)) {
      return false;
    }
    const double share = blendTime_ > 0.0 ? std::min(static_cast<double>(ticks_) * dt / blendTime_, 1.0) : 1.0;
    for (const Joint& joint : joints_) {
      const ActionSpec& action = joint.action;
      const double wanted =
          action.clip.clamp(action.offset + (joint.output ? action.scale * output_[*joint.output] : 0.0));
      const double target = std::lerp(getExchange().value(joint.shownStart), wanted, share);
      joint.actuator.drive(getState(), getCommand(), target);
      getExchange().setValue(joint.shownTarget, target);
    }
    getExchange().setValue(shownTicks_, static_cast<double>(ticks_++));
    return true;
  }

  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }

 private:
  struct Joint {
    Actuator actuator;
    /// A joint without an output is held at its default position.
    std::optional<std::size_t> output;
    ActionSpec action;
    roco::ValueHandle shownStart, shownTarget;
    /// Only for a joint whose target is a position.
    std::optional<roco::StateHandle> position;
  };

  void addJoints(Sources& sources) {
    const auto kind =
        static_cast<Actuator::Command>(getParameters().choose("command", {"hybrid", "effort", "position"}, 3));
    startDistance_ = getParameters().get("max_start_distance", 0.6, 0.0, 1e6);
    for (std::size_t i = 0; const JointSpec& spec : description_.joints) {
      const auto found = std::ranges::find(description_.actions, i, &ActionSpec::joint);
      const bool isDriven = found != description_.actions.end();
      const ActionSpec action = isDriven ? *found : ActionSpec{.joint = i, .offset = spec.defaultPosition};
      Joint& joint = joints_.emplace_back(
          Joint{Actuator(spec, action.target, kind, sources, getState(), getCommand()),
                isDriven ? std::optional<std::size_t>(found - description_.actions.begin()) : std::nullopt, action,
                getExchange().addValue(spec.name + "/start_target"), getExchange().addValue(spec.name + "/target")});
      if (action.target == roco::CommandMode::Position) {
        joint.position = sources.claim(spec.name + "/position", "a joint");
        getExchange().requireAtStart(*joint.position,
                                     {spec.defaultPosition - startDistance_, spec.defaultPosition + startDistance_});
      }
      ++i;
    }
  }

  void logLayout() {
    MELO_INFO_STREAM(getName() << ": the network is evaluated at " << description_.rate << " Hz");
    for (const std::string& line : network_->layout()) {
      MELO_INFO_STREAM(getName() << ": " << line);
    }
    for (std::size_t i = 0; i < description_.actions.size(); ++i) {
      MELO_INFO_STREAM(getName() << ": " << network_->outputName() << "[" << i << "] sets "
                                 << joints_[description_.actions[i].joint].actuator.describe());
    }
  }

  bool fail(std::string_view subject, std::string_view problem) {
    return reportStep(roco::StepStatus::FatalError, roco::detail::Message(subject).append(problem).view());
  }

  bool areReadingsUsable() {
    for (const roco::StateHandle handle : mayBeStale_) {
      if (getState().isStale(handle)) {
        return fail(getState().names()[handle.index], " is stale");
      }
    }
    const double tilt = uprightness_ ? std::acos(std::clamp(uprightness_(getState()), -1.0, 1.0)) : 0.0;
    if (std::isnan(tilt)) {
      return fail("the IMU's orientation", " is all zeros or not finite");
    }
    if (tilt > maxTilt_) {
      std::array<char, 80> text{};
      std::snprintf(text.data(), text.size(), " is tilted by %.2f rad, and max_tilt is %.2f", tilt, maxTilt_);
      return fail("the base", text.data());
    }
    return true;
  }

  bool start() {
    roco::Exchange exchange = getExchange();
    if (exchange.isResumed()) {
      ticks_ = std::llround(exchange.value(shownTicks_));
      for (const auto& [numbers, first] : shown_) {
        for (std::size_t i = 0; i < numbers.size(); ++i) {
          numbers[i] = static_cast<float>(exchange.value({first.index + i}));
        }
      }
      return true;
    }
    ticks_ = 0;
    std::ranges::fill(output_, 0.0F);
    for (const Joint& joint : joints_) {
      // The switch has checked this, unless it came before the first reading. The robot may have moved a little since.
      const JointSpec& spec = description_.joints[joint.action.joint];
      if (joint.position && std::abs(getState().get(*joint.position) - spec.defaultPosition) > 1.25 * startDistance_) {
        return fail(spec.name, " is too far from its default position; move the robot into its default pose first");
      }
      exchange.setValue(joint.shownStart, joint.actuator.presentTarget(getState()));
    }
    return true;
  }

  bool evaluate(double dt) {
    const std::string* const badTerm =
        network_->evaluate({getState(), getExchange(), output_, static_cast<double>(ticks_) * dt, ticks_ == 0});
    const std::span<const float> raw = network_->output();
    std::ranges::transform(raw, output_.begin(),
                           [&](float value) { return static_cast<float>(description_.outputClip.clamp(value)); });
    for (const auto& [numbers, first] : shown_) {
      for (std::size_t i = 0; i < numbers.size(); ++i) {
        getExchange().setValue({first.index + i}, numbers[i]);
      }
    }
    if (badTerm != nullptr) {
      return fail(*badTerm, " is not finite in the observation");
    }
    const auto bad = std::ranges::find_if(raw, [](float value) { return !std::isfinite(value); });
    return bad == raw.end() || fail(description_.joints[description_.actions[bad - raw.begin()].joint].name,
                                    " has an output of the network that is not finite");
  }

  Description description_;
  std::optional<ObservingNetwork> network_;
  std::vector<Joint> joints_;
  std::vector<roco::StateHandle> mayBeStale_;
  std::function<double(const roco::NamedState&)> uprightness_;
  double maxTilt_ = 0.0;
  double startDistance_ = 0.0;
  double blendTime_ = 0.0;
  std::int64_t divisor_ = 1;

  // All of its state is in these and in the network's inputs.
  std::vector<float> output_;
  std::int64_t ticks_ = 0;
  std::vector<Shown> shown_;
  roco::ValueHandle shownTicks_;
};

}  // namespace policy

ROCOMA_EXPORT_CONTROLLER(Policy, roco::NamedState, roco::NamedCommand, policy::Policy)
