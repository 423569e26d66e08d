#pragma once

#include <condition_variable>
#include <list>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "manager/Switcher.hpp"
#include "manager/Ticker.hpp"
#include "workers/InheritingMutex.hpp"

namespace rocoma {

/// A controller that cannot be added, and why.
class SetupError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The manager behind both the daemon and ControllerManager.
///
/// The control thread has the Ticker and never takes the mutex. Everything else happens under that one mutex, which is
/// never held across a hook: read the journal of transitions, then move stops and the switch on as far as they can go.
///
/// Any thread but the control thread, unless a function says otherwise.
class Manager : public std::enable_shared_from_this<Manager> {
 public:
  /// Hold it in a shared_ptr, and call `shutDown` before releasing that.
  explicit Manager(ManagerOptions options);
  ~Manager();

  /// Runs the controller's `create` on this thread. The failproof controller comes first, and an emergency controller
  /// before those that name it. Throws SetupError.
  void add(Role role, std::shared_ptr<detail::AdapterInterface> adapter, const std::string& emergency = {},
           const Supervision& supervision = {});

  // The steps of `add`, for changing several controllers at once while others run. They throw SetupError, and a Refusal
  // for a controller that is in use.
  using NewControllers = std::list<LoadedController>;
  LoadedController describe(Role role, std::shared_ptr<detail::AdapterInterface> adapter, const std::string& emergency,
                            const Supervision& supervision) const;
  void create(const LoadedController& controller) const;
  /// The controllers that there would be after `replace`.
  ControllerList loadedAfter(const ControllerList& leaving, const NewControllers& coming) const;
  /// As of now; `replace` checks again.
  void requireUnused(const ControllerList& leaving);
  /// All or nothing; it empties `coming` if it succeeds. Those that leave get their stop hooks and cleanup later.
  void replace(const ControllerList& leaving, NewControllers& coming);
  /// Blocks until they are gone. False if one is hung, or if `deadline` came first.
  bool awaitCleanup(const ControllerList& retired, workers::TimePoint deadline);

  /// For the control thread.
  Ticker& ticker() noexcept { return ticker_; }
  /// For any thread, the control thread too.
  ManagerState& shared() noexcept { return shared_; }

  /// Takes effect before it waits for anything, and does not wait for hooks. `onStopped` is called, under the mutex,
  /// when the controller that this call displaced has been stopped; at once if it displaced none.
  Status stop(Trigger trigger, const Outcome& reason, std::function<void()> onStopped = nullptr);
  /// The same for a thread that must not wait at all, the control thread too.
  void stopWithoutWaiting(Trigger trigger, const Outcome& reason) noexcept;

  StopMark mark() const noexcept { return {requestedStops_, shared_.safety.load()}; }

  /// Does not wait for the switch.
  void requestSwitch(const std::string& name, const RequestCallback& callback,
                     const std::optional<StopMark>& since = {});
  /// Permanently: the first step of a shutdown.
  void refuseSwitches();
  Status clear(const std::optional<StopMark>& since = {});
  Status status();
  std::vector<ControllerStatus> list();

  /// The thread that delivers events.
  workers::Worker& eventThread() noexcept { return eventThread_; }

  /// Stops and cleans up every controller, and blocks until then. It gives each step `timeout`, and skips a
  /// controller that needs more. False if a hook failed or did not return. Later calls only repeat the answer.
  bool shutDown(workers::Duration timeout);

 private:
  class Lock;

  void checkReplacement(const ControllerList& leaving, const NewControllers& coming) const;
  void refuseIfUsed(const ControllerList& leaving) const;
  bool hasStoppedSince(const std::optional<StopMark>& since) const noexcept;
  Fault faultForActive(const Outcome& reason) const noexcept;
  void apply(const SafetyEvent& event);
  void readJournal();
  void handleRecord(const SafetyRegister::Record& record);
  /// Returns when the next timeout is due.
  workers::TimePoint update();
  void publishEvent(Event::Type type, bool changesActive, const std::optional<Fault>& fault);
  Status knownStatus() const;
  bool cleanUp(Slot& slot, workers::TimePoint shutdownBegan, workers::Duration timeout);
  workers::TimePoint supervise();

  ManagerState shared_;
  Ticker ticker_{shared_};
  std::atomic<std::uint64_t> requestedStops_{0};

  alignas(64) std::mutex setupMutex_;  // Puts add and shutDown in a row. Taken before mutex_.
  std::optional<bool> shutDownResult_;

  workers::InheritingMutex mutex_;  // The socket's thread runs at real-time priority.
  std::condition_variable updated_;
  Lifecycle lifecycle_;
  Switcher switcher_{shared_, lifecycle_};
  std::optional<Fault> cause_;
  std::uint64_t eventCount_ = 0;
  workers::TimePoint supervisorWakesAt_ = workers::TimePoint::max();

  workers::Worker eventThread_{"rocoma-events"};
};

}  // namespace rocoma
