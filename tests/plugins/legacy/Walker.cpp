#include <atomic>

#include <message_logger/message_logger.hpp>
#include <roco/controllers/controllers.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

#include "Model.hpp"

class Walker : virtual public roco::Controller<legacy::RobotState, legacy::RobotCommand> {
 public:
  Walker() { setName("Walker"); }

 protected:
  bool create(double dt) override {
    MELO_INFO("%s: dt %g, real %d, parameters in '%s'", getName().c_str(), dt, isRealRobot(),
              getParameterPath().c_str());
    return true;
  }

  bool initialize(double /*dt*/) override {
    roco::WorkerOptions options;
    options.name_ = "planner";
    options.frequency_ = 200.0;
    options.priority_ = 0;
    options.autostart_ = false;
    options.synchronous_ = false;
    options.callback_ = boost::bind(&Walker::plan, this, _1);  // NOLINT(modernize-avoid-bind): as rocoma's users do.
    planner_ = addWorker(options);
    return startWorker(planner_);
  }

  bool advance(double /*dt*/) override {
    const boost::unique_lock<boost::shared_mutex> lock(getCommandMutex());
    getCommand().force = plans_ > 0 ? 500.0 : 1.0;
    MELO_DEBUG_THROTTLE(1.0, "walking at %f", getTime().toSec());
    return true;
  }

  bool reset(double dt) override { return Walker::initialize(dt); }
  bool preStop() override { return cancelWorker(planner_, false); }
  bool stop() override { return true; }
  bool cleanup() override { return true; }

  bool getSwapState(roco::ControllerSwapStateInterfacePtr& swapState) override {
    swapState = std::make_unique<legacy::Stride>(12);
    return true;
  }

  bool addSharedModule(const roco::SharedModulePtr& module) override {
    const auto clock = std::dynamic_pointer_cast<legacy::GaitClock>(module);
    if (clock) {
      const std::lock_guard<std::mutex> lock(clock->acquireMutex());
      MELO_INFO_STREAM(getName() << " has the module " << clock->getName() << " at phase " << clock->phase);
    }
    return clock != nullptr;
  }

 private:
  bool plan(const roco::WorkerEvent& /*event*/) {
    const boost::shared_lock<boost::shared_mutex> lock(getStateMutex());
    plans_ += getState().checkState() ? 1 : 0;
    return true;
  }

  roco::WorkerHandle planner_;
  std::atomic<int> plans_{0};
};

ROCOMA_EXPORT_CONTROLLER(Walker, legacy::RobotState, legacy::RobotCommand, Walker)
