// The daemon's robot link, manager and cycle, with no loop: the test runs each tick, and the clock is its own.
#pragma once

#include <future>

#include <gmock/gmock.h>

#include "loop/ControlCycle.hpp"
#include "manager/Manager.hpp"
#include "support/Probe.hpp"

namespace support {

using namespace std::chrono_literals;

class Cycle {
 public:
  static constexpr workers::Duration kPeriod = 1ms;

  explicit Cycle(rocoma::LoadedRobot loaded, bool latches = true)
      : robot(std::move(loaded), workers::toSeconds(kPeriod)) {
    rocoma::ManagerOptions options;
    options.setup.dt = workers::toSeconds(kPeriod);
    options.latches = latches;
    options.copyState = [this] { return robot.copyState(); };
    options.now = &Cycle::now;
    options.onEvent = [this](const rocoma::Event& event) {
      const std::lock_guard lock(mutex_);
      events_.push_back(event);
    };
    manager = std::make_shared<rocoma::Manager>(options);
    cycle.emplace(robot, manager->shared(), manager->ticker());
    EXPECT_TRUE(robot.open().isOk());
  }
  ~Cycle() {
    robot.close();
    manager->shutDown(kGiveUp);
  }

  static workers::TimePoint now() noexcept { return clock().load(); }
  static void letTimePass(workers::Duration time) { clock() = now() + time; }

  void add(rocoma::Role role, const std::shared_ptr<rocoma::detail::AdapterInterface>& adapter,
           const std::string& emergency = {}, const rocoma::Supervision& supervision = {}) {
    adapter->giveControllerCopies(robot.blankState(), robot.blankCommand());
    manager->add(role, adapter, emergency, supervision);
  }

  bool run() { return cycle->run() != nullptr; }

  std::future<rocoma::RequestResult> beginSwitch(const std::string& name) {
    const auto promise = std::make_shared<std::promise<rocoma::RequestResult>>();
    auto future = promise->get_future();
    manager->requestSwitch(name, [promise](const rocoma::RequestResult& result) { promise->set_value(result); });
    return future;
  }
  rocoma::RequestResult::Code switchTo(const std::string& name) { return beginSwitch(name).get().code; }

  void emergencyStop() { manager->stop(rocoma::Trigger::EmergencyStop, {rocoma::FaultKind::OperatorStop, {"test"}}); }

  rocoma::FaultKind cause() { return manager->status().cause.value_or(rocoma::Fault()).kind; }
  std::string causeText() {
    const rocoma::Fault fault = manager->status().cause.value_or(rocoma::Fault());
    return std::string(fault.controller.view()) + ": " + std::string(fault.message.view());
  }

  rocoma::ControllerStatus entry(const std::string& name) {
    const auto list = manager->list();
    return *std::find_if(list.begin(), list.end(), [&](const auto& other) { return other.controller->name == name; });
  }

  std::vector<std::string> warnings() {
    manager->status();
    manager->eventThread().flush(workers::Clock::now() + kGiveUp);
    const std::lock_guard lock(mutex_);
    std::vector<std::string> texts;
    for (const rocoma::Event& event : events_) {
      if (event.type == rocoma::Event::Type::Warning) {
        texts.emplace_back(event.fault->message.view());
      }
    }
    return texts;
  }

  rocoma::RobotLink robot;
  std::shared_ptr<rocoma::Manager> manager;
  std::optional<rocoma::ControlCycle> cycle;

 private:
  static std::atomic<workers::TimePoint>& clock() {
    static std::atomic<workers::TimePoint> time{workers::TimePoint(1s)};
    return time;
  }

  std::mutex mutex_;
  std::vector<rocoma::Event> events_;
};

struct ScriptedRobot : roco::Robot<TestState, TestCommand> {
  bool create(double /*dt*/) override { return true; }
  bool read(TestState& state) override {
    state.position = position;
    return script->run("robot.read");
  }
  bool write(const TestCommand& command) override {
    written.push_back(command);
    return script->run("robot.write");
  }
  bool recover() override { return script->run("robot.recover"); }
  bool cleanup() override { return true; }

  Script* script = nullptr;
  double position = 0.7;
  std::vector<TestCommand> written;
};

/// A Cycle with probes: `a` and `b` have the emergency controller `e`, and `f` is failproof.
class CycleRig : public testing::Test {
 protected:
  using Code = rocoma::RequestResult::Code;
  using Kind = rocoma::FaultKind;
  using ListedAs = rocoma::ControllerStatus::State;

  void build(const rocoma::Supervision& supervision = {}, bool latches = true) {
    const auto adapter = std::make_shared<rocoma::detail::RobotAdapter<ScriptedRobot, TestState, TestCommand>>();
    robot = &adapter->driver();
    robot->script = &script;
    robot->setName("robot");
    rig.emplace(rocoma::LoadedRobot{adapter, {}}, latches);
    rig->add(rocoma::Role::Failproof, makeProbe<FailproofProbeAdapter>("f", script));
    addProbe<EmergencyProbeAdapter>(rocoma::Role::Emergency, "e", "", supervision);
    addProbe<ProbeAdapter>(rocoma::Role::Controller, "a", "e", supervision);
    addProbe<ProbeAdapter>(rocoma::Role::Controller, "b", "e", supervision);
  }

  /// Builds, and puts `a` in command.
  void startA(const rocoma::Supervision& supervision = {}, bool latches = true) {
    build(supervision, latches);
    ASSERT_EQ(tick(), "f");
    ASSERT_EQ(rig->switchTo("a"), Code::Done);
    ASSERT_EQ(tick(), "a");
  }

  void TearDown() override {
    script.openAllGates();
    rig.reset();
  }

  /// One tick, and the authors of what the robot was given in it.
  std::string tick() {
    const std::size_t before = robot->written.size();
    rig->run();
    std::string authors;
    for (std::size_t i = before; i < robot->written.size(); ++i) {
      authors += robot->written[i].author;
    }
    return authors;
  }

  Script script;
  ScriptedRobot* robot = nullptr;
  std::map<std::string, Probe*> probes;
  std::optional<Cycle> rig;

 private:
  template <class Adapter>
  void addProbe(rocoma::Role role, const std::string& name, const std::string& emergency,
                const rocoma::Supervision& supervision) {
    const std::shared_ptr adapter = makeProbe<Adapter>(name, script);
    probes[name] = adapter.get();
    rig->add(role, adapter, emergency, supervision);
  }
};

}  // namespace support
