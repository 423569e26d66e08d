// A controller that prepares a goal only once a file exists, and shows how many goals have started.

#include <filesystem>
#include <thread>

#include <rocoma_plugin/rocoma_plugin.hpp>

namespace {

class GatedGoals : public roco::Controller<roco::NamedState, roco::NamedCommand> {
  bool create(double /*dt*/) override {
    releaseFile_ = getParameters().get<std::string>("release_file");
    shown_ = getExchange().addValue("started");
    return true;
  }
  roco::GoalPtr prepareGoal(const roco::Parameters& /*request*/) override {
    while (!std::filesystem::exists(releaseFile_)) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return std::make_unique<roco::Goal>();
  }
  bool advance(double /*dt*/) override {
    started_ += getExchange().isGoalNew() ? 1.0 : 0.0;
    getExchange().setValue(shown_, started_);
    return true;
  }
  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }

  std::string releaseFile_;
  roco::ValueHandle shown_;
  double started_ = 0.0;
};

}  // namespace

ROCOMA_EXPORT_CONTROLLER(GatedGoals, roco::NamedState, roco::NamedCommand, GatedGoals)
