// Controllers whose every hook is traced, and does what a test's script says.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "rocoma/controllers/adapters.hpp"
#include "support/Gate.hpp"

namespace support {

struct TestState : roco::StateInterface {
  double position = 0.0;
  bool checkState() const override { return std::isfinite(position); }
};

struct TestCommand : roco::CommandInterface {
  std::string author;
  double value = 0.0;
  bool limitCommand() override {
    const bool isFinite = std::isfinite(value);
    value = isFinite ? std::min(value, 10.0) : value;
    return isFinite;
  }
};

/// Hooks are named as in `a.preStop`. Any thread.
class Script {
 public:
  void on(const std::string& hook, std::function<bool()> action) {
    const std::lock_guard lock(mutex_);
    actions_[hook] = std::move(action);
  }
  void fail(const std::string& hook) {
    on(hook, [] { return false; });
  }
  Gate& gate(const std::string& hook, bool result = true) {
    Gate& gate = gates_.emplace_back();
    on(hook, [&gate, result] { return gate.pass(), result; });
    return gate;
  }
  void openAllGates() {
    for (Gate& gate : gates_) {
      gate.open();
    }
  }

  bool run(const std::string& hook) {
    std::unique_lock lock(mutex_);
    trace_.push_back(hook);
    threads_[hook] = std::this_thread::get_id();
    const auto action = actions_[hook];
    lock.unlock();
    return !action || action();
  }

  int count(const std::string& hook) const {
    const std::lock_guard lock(mutex_);
    return static_cast<int>(std::count(trace_.begin(), trace_.end(), hook));
  }
  std::thread::id threadOf(const std::string& hook) const {
    const std::lock_guard lock(mutex_);
    return threads_.at(hook);
  }
  std::vector<std::string> takeTrace() {
    const std::lock_guard lock(mutex_);
    return std::exchange(trace_, {});
  }

 private:
  mutable std::mutex mutex_;
  std::map<std::string, std::function<bool()>> actions_;
  std::map<std::string, std::thread::id> threads_;
  std::vector<std::string> trace_;
  std::list<Gate> gates_;
};

struct Baton : roco::ControllerSwapStateInterface {
  explicit Baton(std::string giver) : from(std::move(giver)) {}
  bool operator==(const ControllerSwapStateInterface& other) const override {
    const auto* baton = dynamic_cast<const Baton*>(&other);
    return baton != nullptr && baton->from == from;
  }
  std::string from;
};

class Probe : virtual public roco::Controller<TestState, TestCommand>,
              public roco::EmergencyControllerAdapteeInterface {
 public:
  using Controller::reportAtRest;
  using Controller::reportStep;

  Script* script = nullptr;
  std::string batonFrom;

 protected:
  bool create(double /*dt*/) override { return run("create"); }
  bool initialize(double /*dt*/) override { return run("initialize"); }
  bool initializeFast(double /*dt*/) override { return run("initializeFast"); }
  bool reset(double /*dt*/) override { return run("reset"); }
  bool preStop() override { return run("preStop"); }
  bool stop() override { return run("stop"); }
  bool cleanup() override { return run("cleanup"); }
  bool advance(double /*dt*/) override {
    getCommand().author = getName();
    getCommand().value = getState().position;
    return run("advance");
  }
  bool getSwapState(roco::ControllerSwapStateInterfacePtr& swapState) override {
    swapState = std::make_unique<Baton>(getName());
    return run("getSwapState");
  }
  bool swap(double dt, const roco::ControllerSwapStateInterfacePtr& swapState) override {
    const auto* baton = dynamic_cast<const Baton*>(swapState.get());
    batonFrom = baton != nullptr ? baton->from : "nobody";
    return Controller::swap(dt, swapState);
  }

 private:
  bool run(const std::string& hook) { return script->run(getName() + "." + hook); }
};

class FailproofProbe : public roco::FailproofController<TestState, TestCommand> {
 public:
  Script* script = nullptr;

 protected:
  bool create(double /*dt*/) override { return script->run(getName() + ".create"); }
  bool cleanup() override { return script->run(getName() + ".cleanup"); }
  void advance(double /*dt*/) override {
    getCommand().author = getName();
    getCommand().value = getState().position;
    script->run(getName() + ".advance");
  }
};

using ProbeAdapter = rocoma::ControllerAdapter<Probe, TestState, TestCommand>;
using EmergencyProbeAdapter = rocoma::EmergencyControllerAdapter<Probe, TestState, TestCommand>;
using FailproofProbeAdapter = rocoma::FailproofControllerAdapter<FailproofProbe, TestState, TestCommand>;

template <class Adapter>
std::unique_ptr<Adapter> makeProbe(const std::string& name, Script& script) {
  auto adapter = std::make_unique<Adapter>();
  adapter->setName(name);
  adapter->script = &script;
  return adapter;
}

}  // namespace support
