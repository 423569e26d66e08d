// Controllers of each kind that misbehave as their parameters say, to rehearse a safety set-up.
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "../controllers/Joints.hpp"
#include "Misbehaviour.hpp"

namespace rocoma_plugins {

/// What a Faulty commands while it behaves: the parameter `effort` on its joints, or else a stop on their path.
class FaultyOutput {
 public:
  void claim(const roco::Parameters& parameters, const roco::NamedState& state, roco::NamedCommand& command) {
    if (!parameters.has("effort")) {
      joints_ = claimPositions(parameters, state, command);
      for (const Joint& joint : joints_) {
        stop_.add(joint.motion);
      }
      return;
    }
    effort_ = parameters.get<double>("effort");
    for (const std::string& name : chosenJoints(parameters, state, command)) {
      joints_.push_back(claimJoint(name, {Quantity::Effort}, state, command));
    }
  }

  void start(const roco::NamedState& state, roco::NamedCommand& command) {
    for (const Joint& joint : joints_) {
      command.set(joint.command, effort_ ? *effort_ : joint.motion.read(state).position);
    }
    // In a recording without tracked motion, it has held the first readings.
    isBraking_ = !effort_ && !joints_.empty() && joints_.front().motion.isTracked();
    stop_.start(state);
  }

  void advance(roco::NamedCommand& command, double dt) {
    for (std::size_t i = 0; isBraking_ && i < joints_.size(); ++i) {
      command.set(joints_[i].command, stop_.advance(i, dt).position);
    }
  }

  void injectBadCommand(const Misbehaviour::Result& result, roco::NamedCommand& command) const {
    if (result.badCommand && !joints_.empty()) {
      command.set(joints_.back().command, *result.badCommand);
    }
  }

 private:
  std::vector<Joint> joints_;
  std::optional<double> effort_;
  roco::PathStop stop_;
  bool isBraking_ = false;
};

class Faulty : virtual public NamedController, public roco::EmergencyControllerAdapteeInterface {
  using Hook = Misbehaviour::Hook;

 protected:
  bool create(double /*dt*/) override {
    misbehaviour_ = Misbehaviour(getParameters());
    output_.claim(getParameters(), getState(), getCommand());
    return misbehaviour_.in(Hook::Create).returnValue;
  }
  bool initialize(double /*dt*/) override { return misbehaviour_.in(Hook::Initialize).returnValue; }
  bool reset(double /*dt*/) override { return misbehaviour_.in(Hook::Reset).returnValue; }
  bool preStop() override { return misbehaviour_.in(Hook::PreStop).returnValue; }
  bool stop() override { return misbehaviour_.in(Hook::Stop).returnValue; }
  bool cleanup() override { return misbehaviour_.in(Hook::Cleanup).returnValue; }
  bool getSwapState(roco::ControllerSwapStateInterfacePtr& /*swapState*/) override {
    return misbehaviour_.in(Hook::GetSwapState).returnValue;
  }

  bool initializeFast(double /*dt*/) override {
    output_.start(getState(), getCommand());
    hasStarted_ = true;
    return step(Hook::InitializeFast);
  }

  bool advance(double dt) override {
    tick_ = isFirstTick() ? 0 : tick_ + 1;
    if (isFirstTick() && !std::exchange(hasStarted_, false)) {
      output_.start(getState(), getCommand());
    }
    output_.advance(getCommand(), dt);
    return step(Hook::Advance);
  }

 private:
  bool step(Hook hook) {
    const Misbehaviour::Result result = misbehaviour_.in(hook, tick_);
    output_.injectBadCommand(result, getCommand());
    return reportStep(result.status, "rehearsed") && result.returnValue;
  }

  Misbehaviour misbehaviour_;
  FaultyOutput output_;
  std::uint64_t tick_ = 0;
  bool hasStarted_ = false;
};

class FaultyFailproof : public roco::FailproofController<roco::NamedState, roco::NamedCommand> {
  using Hook = Misbehaviour::Hook;

 protected:
  bool create(double /*dt*/) override {
    misbehaviour_ = Misbehaviour(getParameters());
    output_.claim(getParameters(), getState(), getCommand());
    return misbehaviour_.in(Hook::Create).returnValue;
  }

  void advance(double dt) override {
    if (isFirstTick()) {
      output_.start(getState(), getCommand());
    }
    output_.advance(getCommand(), dt);
    output_.injectBadCommand(misbehaviour_.in(Hook::Advance, ticks_++), getCommand());
  }

  bool cleanup() override { return misbehaviour_.in(Hook::Cleanup).returnValue; }

 private:
  Misbehaviour misbehaviour_;
  FaultyOutput output_;
  std::uint64_t ticks_ = 0;  // In all: a failproof controller that fails is restarted at once.
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_CONTROLLER(Faulty, roco::NamedState, roco::NamedCommand, rocoma_plugins::Faulty)
ROCOMA_EXPORT_EMERGENCY_CONTROLLER(Faulty, roco::NamedState, roco::NamedCommand, rocoma_plugins::Faulty)
ROCOMA_EXPORT_FAILPROOF_CONTROLLER(Faulty, roco::NamedState, roco::NamedCommand, rocoma_plugins::FaultyFailproof)
