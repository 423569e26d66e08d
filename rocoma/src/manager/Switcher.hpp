#pragma once

#include <memory>
#include <optional>
#include <string>

#include "manager/Lifecycle.hpp"

namespace rocoma {

/// Takes one switch at a time through its steps, while the old controller goes on commanding:
/// old.preStop, wait for the new one to be idle, old.getSwapState, new.swap, hand over, old.stop.
/// Under the manager's mutex, with the journal read to its end; nothing here blocks.
class Switcher {
 public:
  Switcher(ManagerState& shared, Lifecycle& lifecycle) : shared_(shared), lifecycle_(lifecycle) {}

  /// False if a stop came in between: read the journal, and ask again.
  bool request(const std::string& name, const RequestCallback& callback, const CancelFlag& isCancelled);

  /// Refuses all further requests.
  void close() { isClosed_ = true; }
  bool isClosed() const { return isClosed_; }
  /// Whether the switch in progress may bring this controller into use.
  bool needs(const Slot& slot) const;

  /// Is called for each transition, in order.
  void observe(const SafetyRegister::Record& record);

  /// Takes the next step if it can, and returns whether to be called again, after the journal has been read.
  bool proceed();

  std::optional<workers::TimePoint> deadline() const;
  std::optional<std::string> target() const;

 private:
  enum class Phase : std::uint8_t { PreStopOld, AwaitNew, Swap, HandOver, AwaitOldStop };

  struct Switch {
    Slot* from = nullptr;  ///< Null from failproof.
    Slot* to = nullptr;
    bool isRetry = false;
    workers::TimePoint deadline;
    RequestCallback callback;
    CancelFlag isCancelled;
    Phase phase = Phase::PreStopOld;
    bool awaitsHook = false;
    std::optional<Fault> failure;
    std::shared_ptr<roco::ControllerSwapStateInterfacePtr> swapState;
  };

  std::optional<RequestResult> refusalOf(const std::string& name, const Slot* target) const;
  void begin(const SafetyState& state, Slot& target, bool isRetry, RequestCallback callback);
  bool takeStep(Switch& current);
  void runHook(Slot& slot, const std::string& name, std::function<Outcome()> hook);
  bool lacksReading() const { return shared_.options.hasOwnLoop() && !shared_.hasValidReading; }
  Fault describeTimeout(const Switch& current) const;
  Fault describeCancellation(const Slot& target) const;
  void finish(const RequestResult& result);

  ManagerState& shared_;
  Lifecycle& lifecycle_;
  std::shared_ptr<Switch> current_;
  bool isClosed_ = false;
};

}  // namespace rocoma
