#pragma once

#include <future>

#include <gmock/gmock.h>

#include "rocoma/ControllerManager.hpp"
#include "support/Probe.hpp"

namespace support {

using Response = rocoma::ControllerManager::SwitchResponse;
using ManagerState = rocoma::ControllerManager::State;

/// The public manager on one shared State and Command, ticked by the test. `a` and `b` have the emergency controller
/// `e`, `lone` has none, and `f` is failproof.
class LibraryRig : public testing::Test, public rocoma::ControllerManager {
 protected:
  explicit LibraryRig(rocoma::ControllerManagerOptions options = {0.5, true, false}) : ControllerManager(options) {
    EXPECT_TRUE(setFailproofController(make<FailproofProbeAdapter>("f")));
    EXPECT_TRUE(addControllerPair(make<ProbeAdapter>("a"), make<EmergencyProbeAdapter>("e")));
    EXPECT_TRUE(addControllerPairWithExistingEmergencyController(make<ProbeAdapter>("b"), "e"));
    EXPECT_TRUE(addControllerPair(make<ProbeAdapter>("lone"), nullptr));
    script.takeTrace();
  }
  void TearDown() override {
    script.openAllGates();
    cleanup();
  }

  template <class Adapter>
  std::unique_ptr<Adapter> make(const std::string& name) {
    auto adapter = makeProbe<Adapter>(name, script);
    adapter->setStateAndCommand(state, stateMutex, command, commandMutex);
    if constexpr (std::is_base_of_v<Probe, Adapter>) {
      probes.emplace(name, adapter.get());
    }
    return adapter;
  }

  /// One tick, and who commanded in it.
  std::string tick() { return updateController() ? command->author : "nobody"; }

  std::future<Response> beginSwitch(const std::string& name) {
    std::promise<Response>& promise = promises_.emplace_back();
    auto future = promise.get_future();
    switchController(name, promise);
    return future;
  }

  /// Returns when the stop has taken effect, without waiting for hooks.
  std::future<bool> beginEmergencyStop() {
    const ManagerState before = getControllerManagerState();
    auto future = std::async(std::launch::async, [this] { return emergencyStop(); });
    EXPECT_TRUE(eventually([&] { return getControllerManagerState() != before; }));
    return future;
  }

  void notifyEmergencyStop(EmergencyStopType type) override {
    notes.run("stop " + std::to_string(static_cast<int>(type)));
  }
  void notifyControllerChanged(const std::string& name) override { notes.run("active " + name); }
  void notifyControllerManagerStateChanged(State next, bool isCleared) override {
    notes.run("state " + std::to_string(static_cast<int>(next)) + (isCleared ? " cleared" : " latched"));
  }

  Script script;
  Script notes;
  std::map<std::string, Probe*> probes;
  std::shared_ptr<TestState> state = std::make_shared<TestState>();
  std::shared_ptr<TestCommand> command = std::make_shared<TestCommand>();
  std::shared_ptr<boost::shared_mutex> stateMutex = std::make_shared<boost::shared_mutex>();
  std::shared_ptr<boost::shared_mutex> commandMutex = std::make_shared<boost::shared_mutex>();

 private:
  std::list<std::promise<Response>> promises_;
};

template <class Value>
bool isPending(const std::future<Value>& future) {
  return future.wait_for(std::chrono::seconds(0)) != std::future_status::ready;
}

}  // namespace support
