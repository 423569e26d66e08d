#include <message_logger/message_logger.hpp>
#include <roco/roco.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Model.hpp"

namespace legacy {

template <int Force>
class Pusher : virtual public roco::Controller<RobotState, RobotCommand>,
               public roco::EmergencyControllerAdapteeInterface {
 protected:
  bool create(double /*dt*/) override {
    shown_ = getExchange().addValue("push/force");
    return true;
  }
  bool initialize(double /*dt*/) override { return true; }
  bool initializeFast(double /*dt*/) override { return true; }
  bool advance(double /*dt*/) override {
    getExchange().setValue(shown_, getCommand().force = Force);
    return true;
  }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }
  bool swap(double dt, const roco::ControllerSwapStateInterfacePtr& swapState) override {
    if (const auto* stride = dynamic_cast<const Stride*>(swapState.get())) {
      MELO_INFO_STREAM(getName() << " takes over after " << stride->steps << " steps");
    }
    return roco::Controller<RobotState, RobotCommand>::swap(dt, swapState);
  }

 private:
  roco::ValueHandle shown_;
};

class Limp : virtual public roco::FailproofController<RobotState, RobotCommand> {
 protected:
  bool create(double /*dt*/) override { return true; }
  void advance(double /*dt*/) override { getCommand().force = -1.0; }
  bool cleanup() override { return true; }
};

class Quadruped : public roco::Robot<RobotState, RobotCommand> {
  bool create(double /*dt*/) override { return true; }
  bool read(RobotState& state) override {
    state.height = 0.5;
    return true;
  }
  bool write(const RobotCommand& command) override {
    if (command.force != force_) {
      force_ = command.force;
      MELO_INFO("the force is now %g", force_);
    }
    return true;
  }
  bool cleanup() override { return true; }

  double force_ = 0.0;
};

}  // namespace legacy

ROCOMA_EXPORT_ROBOT(Quadruped, legacy::RobotState, legacy::RobotCommand, legacy::Quadruped)
ROCOMA_EXPORT_FAILPROOF_CONTROLLER(Limp, legacy::RobotState, legacy::RobotCommand, legacy::Limp);
ROCOMA_EXPORT_CONTROLLER(Stand, legacy::RobotState, legacy::RobotCommand, legacy::Pusher<20>);
ROCOMA_EXPORT_EMERGENCY_CONTROLLER(StandFast, legacy::RobotState, legacy::RobotCommand, legacy::Pusher<20>)
ROCOMA_EXPORT_CONTROLLER_TUPLE(Both, legacy::RobotState, legacy::RobotCommand, legacy::Pusher<20>, legacy::Pusher<30>)
ROCOMA_EXPORT_SHARED_MODULE(GaitClock, legacy::GaitClock);
