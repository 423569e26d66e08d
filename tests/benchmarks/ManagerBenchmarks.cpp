// The manager's own cost, with controllers that do nothing.
#include <list>
#include <thread>

#include "Rig.hpp"
#include "rocoma/ControllerManager.hpp"

namespace benchmarks {
namespace {

using workers::Clock;

struct SmallState : roco::StateInterface {
  bool checkState() const override { return true; }
  double position = 0.0;
};

struct SmallCommand : roco::CommandInterface {
  bool limitCommand() override { return true; }
  double effort = 0.0;
};

struct IdleRobot : roco::Robot<SmallState, SmallCommand> {
  bool create(double /*dt*/) override { return true; }
  bool read(SmallState& /*state*/) override { return true; }
  bool write(const SmallCommand& /*command*/) override { return true; }
  bool cleanup() override { return true; }
};

struct Empty : roco::Controller<SmallState, SmallCommand>, roco::EmergencyControllerAdapteeInterface {
  bool create(double /*dt*/) override { return true; }
  bool initialize(double /*dt*/) override { return true; }
  bool initializeFast(double /*dt*/) override { return true; }
  bool advance(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }
};

struct EmptyFailproof : roco::FailproofController<SmallState, SmallCommand> {
  bool create(double /*dt*/) override { return true; }
  void advance(double /*dt*/) override {}
  bool cleanup() override { return true; }
};

struct SlowToStop : Empty {
  bool advance(double /*dt*/) override {
    if (!fails) {
      return true;
    }
    failedAt = Clock::now();
    return false;
  }
  bool stop() override {
    std::this_thread::sleep_for(200ms);
    return true;
  }

  bool fails = false;
  workers::TimePoint failedAt;
};

using EmptyAdapter = rocoma::ControllerAdapter<Empty, SmallState, SmallCommand>;
using FailproofAdapter = rocoma::FailproofControllerAdapter<EmptyFailproof, SmallState, SmallCommand>;

struct EmptyRig : Rig {
  EmptyRig() : Rig({std::make_shared<rocoma::detail::RobotAdapter<IdleRobot, SmallState, SmallCommand>>(), {}}) {
    add(Role::Failproof, "failproof", std::make_shared<FailproofAdapter>());
    add(Role::Emergency, "emergency",
        std::make_shared<rocoma::EmergencyControllerAdapter<Empty, SmallState, SmallCommand>>());
    add(Role::Controller, "empty", std::make_shared<EmptyAdapter>(), "emergency");
    switchTo("empty");
  }
};

double nanoseconds(workers::Duration duration) { return static_cast<double>(duration.count()); }

double quantile(std::vector<double>& samples, double fraction) {
  const auto place = samples.begin() + static_cast<std::ptrdiff_t>(fraction * static_cast<double>(samples.size()));
  std::ranges::nth_element(samples, place);
  return *place;
}

/// A stand-in for the tick of ANYbotics' rocoma: its locks, its clock reading and its virtual calls.
void lockedReference(benchmark::State& state) {
  struct Hook {
    virtual ~Hook() = default;
    virtual void call() { benchmark::ClobberMemory(); }
  } hook;
  std::thread([] {}).join();  // Without a second thread, glibc skips the atomic operations.
  std::mutex update;
  std::array<boost::shared_mutex, 3> mutexes;
  Hook* unknown = &hook;
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(unknown);
    const std::lock_guard whole(update);
    const boost::shared_lock<boost::shared_mutex> layer(mutexes[0]);
    benchmark::DoNotOptimize(Clock::now());
    {
      const boost::shared_lock<boost::shared_mutex> reading(mutexes[1]);
      unknown->call();
    }
    unknown->call();
    const boost::unique_lock<boost::shared_mutex> writing(mutexes[2]);
    unknown->call();
  }
}
BENCHMARK(lockedReference);

void privateTick(benchmark::State& state) {
  EmptyRig rig;
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(rig.tickManager());
  }
  rig.requireInCommand("empty", state);
}
BENCHMARK(privateTick);

void sharedTick(benchmark::State& state) {
  const auto share = [robotState = std::make_shared<SmallState>(), command = std::make_shared<SmallCommand>(),
                      stateMutex = std::make_shared<boost::shared_mutex>(),
                      commandMutex = std::make_shared<boost::shared_mutex>()](auto adapter) {
    adapter->setName("empty");
    adapter->setStateAndCommand(robotState, stateMutex, command, commandMutex);
    return adapter;
  };
  roco::log::detail::setThreshold(roco::log::Level::Error);
  rocoma::ControllerManager manager({.timeStep = 1e-3});
  manager.setFailproofController(share(std::make_unique<FailproofAdapter>()));
  manager.addControllerPair(share(std::make_unique<EmptyAdapter>()), nullptr);
  manager.switchController("empty");
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(manager.updateController());
  }
  if (manager.getControllerManagerState() != rocoma::ControllerManager::State::OK) {
    state.SkipWithError("the controller has failed");
  }
}
BENCHMARK(sharedTick);

/// Times each tick by itself, with and without a thread that asks for the status. With no pause between the ticks,
/// each also waits for the one before to get its count to the other core.
void privateTickTail(benchmark::State& state) {
  EmptyRig rig;
  std::atomic<bool> isPolling{state.range(0) == 0};
  const std::jthread poller([&](const std::stop_token& stop) {
    while (state.range(0) != 0 && !stop.stop_requested()) {
      benchmark::DoNotOptimize(rig.manager->status());
      if (!isPolling) {
        isPolling = true;
      }
    }
  });
  while (!isPolling) {
    std::this_thread::yield();
  }
  std::vector<double> samples(state.max_iterations);
  auto sample = samples.begin();
  const std::chrono::microseconds period(state.range(1));
  for ([[maybe_unused]] auto iteration : state) {
    const workers::TimePoint began = Clock::now();
    benchmark::DoNotOptimize(rig.tickManager());
    *sample++ = nanoseconds(Clock::now() - began);
    while (period > 0us && Clock::now() < began + period) {
    }
  }
  state.counters["figure"] = quantile(samples, 0.999);
  rig.requireInCommand("empty", state);
}
BENCHMARK(privateTickTail)->ArgNames({"polled", "period"})->ArgsProduct({{0, 1}, {0}})->Iterations(500'000);
BENCHMARK(privateTickTail)->ArgNames({"polled", "period"})->ArgsProduct({{0, 1}, {10}})->Iterations(20'000);

class FailingRig : public EmptyRig {
 public:
  /// A controller for each fault, or the next would wait for the stop.
  explicit FailingRig(std::int64_t faults) {
    while (std::ssize(controllers_) < faults) {
      const auto adapter = std::make_shared<rocoma::ControllerAdapter<SlowToStop, SmallState, SmallCommand>>();
      add(Role::Controller, std::to_string(controllers_.size()), adapter, "emergency");
      controllers_.push_back(adapter);
    }
  }

  void startNext() {
    manager->ticker().finishTick();
    controller_ = controllers_.at(started_++).get();
    switchTo(controller_->getName());
    for (int tick = 0; tick < 1000; ++tick) {
      tickManager();
    }
  }

  /// From the `return false` until the emergency controller's command is ready to be written.
  double timeFault(benchmark::State& state) {
    controller_->fails = true;
    const rocoma::LoadedController* const commander = manager->ticker().tick({robot.state()}).commander;
    const workers::Duration time = Clock::now() - controller_->failedAt;
    if (commander->role != Role::Emergency) {
      state.SkipWithError("the emergency controller did not take over");
    }
    return nanoseconds(time);
  }

 private:
  std::vector<std::shared_ptr<SlowToStop>> controllers_;
  std::size_t started_ = 0;
  SlowToStop* controller_ = nullptr;
};

/// The median. A real fault runs code that the processor has not seen lately, which the locked reference never does.
/// To tell that cost apart, `rehearsals` other managers have a fault just before.
void fallback(benchmark::State& state) {
  std::list<FailingRig> rigs;
  while (std::ssize(rigs) <= state.range(0)) {
    rigs.emplace_back(state.max_iterations);
  }
  std::vector<double> samples;
  const AsControlThread scheduling;
  for ([[maybe_unused]] auto iteration : state) {
    std::ranges::for_each(rigs, &FailingRig::startNext);
    double time = 0.0;
    for (FailingRig& rig : rigs) {
      time = rig.timeFault(state);
    }
    samples.push_back(time);
  }
  state.counters["figure"] = quantile(samples, 0.5);
}
BENCHMARK(fallback)->ArgName("rehearsals")->Arg(0)->Arg(3)->Iterations(51);

}  // namespace
}  // namespace benchmarks
