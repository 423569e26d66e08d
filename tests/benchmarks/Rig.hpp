#pragma once

#include <benchmark/benchmark.h>

#include <future>

#include "adapters/Composer.hpp"
#include "loader/YamlReader.hpp"
#include "loop/ControlCycle.hpp"
#include "roco/Log.hpp"
#include "workers/RealTime.hpp"

namespace benchmarks {

using namespace std::chrono_literals;
using rocoma::Role;

inline constexpr int kLoopPriority = 80;

/// On the core and at the priority that the daemon's loop would have, where those can be had.
class AsControlThread {
 public:
  AsControlThread() {
    sched_getaffinity(0, sizeof(cpus_), &cpus_);
    workers::pinToCpu(workers::lastAllowedCpu());
    workers::setRealTimePriority(kLoopPriority);
  }
  ~AsControlThread() {
    workers::demote(gettid());
    sched_setaffinity(0, sizeof(cpus_), &cpus_);
  }

 private:
  cpu_set_t cpus_{};
};

/// The daemon's parts, put together as the daemon does it, but ticked by the benchmark's thread and without a pause.
class Rig {
 public:
  explicit Rig(rocoma::LoadedRobot loaded, int workerPriority = 0) : robot(std::move(loaded), 1e-3) {
    roco::log::detail::setThreshold(static_cast<roco::log::Level>(255));
    manager = std::make_shared<rocoma::Manager>(rocoma::ManagerOptions{
        .setup = {1e-3, false, workerPriority}, .latches = false, .copyState = [this] { return robot.copyState(); }});
    cycle.emplace(robot, manager->shared(), manager->ticker());
    robot.open();
  }
  ~Rig() {
    robot.close();
    manager->shutDown(10s);
  }

  void add(Role role, const std::string& name, const rocoma::AdapterPtr& adapter, const std::string& emergency = {}) {
    adapter->controllerPlugin().setName(name);
    const rocoma::ControllerSpec spec{.name = name, .load = [adapter](Role /*role*/) { return adapter; }};
    rocoma::Composer composer(robot, *manager);
    composer.declare(spec, role);
    composer.prepare(role, spec, emergency, {});
    composer.install();
  }

  void switchTo(const std::string& name) {
    cycle->run();
    std::promise<bool> isDone;
    manager->requestSwitch(name, [&](const rocoma::RequestResult& result) { isDone.set_value(result.isSuccess()); });
    if (!isDone.get_future().get()) {
      throw std::runtime_error("the switch to " + name + " has failed");
    }
  }

  /// The manager's part of a tick.
  const rocoma::LoadedController* tickManager() {
    const rocoma::LoadedController* const commander = manager->ticker().tick({robot.state()}).commander;
    manager->ticker().finishTick();
    return commander;
  }

  void requireInCommand(const std::string& name, benchmark::State& state) const {
    if (manager->status().active != name) {
      state.SkipWithError("the controller has failed");
    }
  }

  rocoma::RobotLink robot;
  std::shared_ptr<rocoma::Manager> manager;
  std::optional<rocoma::ControlCycle> cycle;
};

inline rocoma::PluginLocation shipped(const std::string& plugin, rocoma::PluginKind kind) {
  static const rocoma::PluginIndex kIndex({});
  return kIndex.find(plugin, kind);
}

inline rocoma::AdapterPtr loadShipped(const std::string& plugin, rocoma::PluginKind kind,
                                      const std::string& parameters = "") {
  rocoma::AdapterPtr adapter = loadController(shipped(plugin, kind), rocoma::Model::named());
  adapter->controllerPlugin().setParameters(rocoma::parseYaml(parameters, "benchmark"));
  return adapter;
}

}  // namespace benchmarks
