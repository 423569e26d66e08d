#include "rehearse/SimulatedSystem.hpp"

#include <cmath>
#include <future>

#include "text/Names.hpp"

namespace rocomad {
namespace {

using namespace std::chrono_literals;
using text::quote;

constexpr workers::Duration kTickTimeout = 5s;
constexpr workers::Duration kLoadTimeout = 60s;

std::atomic<workers::TimePoint> simulatedTime{workers::TimePoint(1s)};

void requireMuJoCo(const rocoma::PluginIndex& index) try {
  index.find("MuJoCo", rocoma::PluginKind::Hardware);
} catch (const rocoma::PluginError&) {
  throw std::runtime_error(
      "a rehearsal needs the MuJoCo plugin, and this installation has none; install libmujoco-dev, and build rocoma "
      "again");
}

}  // namespace

SimulatedSystem::SimulatedSystem(Config& config, Progress& progress)
    : config_(config), progress_(progress), assembly_(config) {
  progress.begin("while the configuration was being loaded", std::max(kLoadTimeout, config.system.switchTimeout));
  requireMuJoCo(assembly_.index());
  config.system.now = &now;
  const auto noteFault = [this](const rocoma::Event& event) {
    latestFault_ = event.fault ? event.fault : latestFault_;
  };
  system_.reset(assembly_.makeSystem({noteFault}).release());
  assembly_.populate(*system_);

  const rocoma::RobotInfo robot = system_->robotInfo();
  if (const rocoma::Outcome opened = loop_.emplace(*system_).openRobot(); !opened.isOk()) {
    refuseEntry(config.robot, std::string(opened.message.view()));
  }
  truth_.emplace(robot.state, robot.command, period());
  if (truth_->joints().empty()) {
    refuseEntry(config.robot, "no joint takes a command, so there is nothing to rehearse");
  }
  beginTicks("before the switch");
}

SimulatedSystem::~SimulatedSystem() { progress_.begin("in a stop or cleanup hook", config_.system.switchTimeout); }

void SimulatedSystem::ShutDown::operator()(rocoma::ControlSystem* system) const {
  if (system->shutDown().isEverythingJoined) {  // Otherwise a thread still uses it.
    delete system;
  }
}

workers::TimePoint SimulatedSystem::now() noexcept { return simulatedTime; }

std::size_t SimulatedSystem::ticksIn(double seconds) const {
  return static_cast<std::size_t>(std::max(std::lround(seconds / period()), 1L));
}

void SimulatedSystem::beginTicks(const std::string& activity) {
  progress_.begin(activity + ", with " + quote(inCommand().name) + " in command",
                  std::max(kTickTimeout, config_.system.watchdog.value_or(0s)));
}

void SimulatedSystem::switchTo(const std::string& name) {
  progress_.begin("in the switch to " + quote(name), config_.system.switchTimeout);
  const auto answer = std::make_shared<std::promise<rocoma::RequestResult>>();
  std::future<rocoma::RequestResult> awaited = answer->get_future();
  system_->operate().switchTo(
      name, [answer](const rocoma::RequestResult& result) { answer->set_value(result); }, system_->operate().mark());
  if (const rocoma::RequestResult result = awaited.get(); !result.isSuccess()) {
    throw std::runtime_error(result.message);
  }
  beginTicks("after the switch");
}

void SimulatedSystem::stop(rocoma::Trigger trigger) {
  system_->operate().stop(trigger, {rocoma::FaultKind::OperatorStop, {"stopped by the rehearsal"}});
  beginTicks("after the stop");
}

std::optional<std::string> SimulatedSystem::tick() {
  const rocoma::LoadedController* const before = &inCommand();
  const auto [hasStepFailed, hasRobotFailed, state] = loop_->tick();
  simulatedTime = now() + config_.system.period;
  progress_.advance();
  truth_->update(*state);
  if (hasRobotFailed) {
    throw std::runtime_error("the simulator has failed: " + describeLatestFault());
  }
  if (!hasStepFailed && &inCommand() == before) {
    return std::nullopt;
  }
  beginTicks("after a fault");
  return describeLatestFault();
}

std::string SimulatedSystem::describeLatestFault() {
  loop_->flushEvents();
  const rocoma::Fault fault = latestFault_.value_or(rocoma::Fault());
  return std::string(fault.controller.view()) + ": " + std::string(rocoma::nameOf(fault.kind)) + ": " +
         std::string(fault.message.view());
}

}  // namespace rocomad
