#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <thread>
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

/// A controller that cannot be taken away just now, and what to do first.
class InUseError : public std::runtime_error {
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
  /// Hold it in a shared_ptr, and call `shutDown` before letting go.
  explicit Manager(ManagerOptions options);
  ~Manager();

  /// Runs the controller's `create` on this thread. The failproof controller comes first, and an emergency controller
  /// before those that name it. Throws SetupError.
  void add(Role role, std::shared_ptr<detail::AdapterInterface> adapter, const std::string& emergency = {},
           const Supervision& supervision = {});

  // The steps of `add`, for changing several controllers at once while others run. They throw SetupError and
  // InUseError.

  using OldSlots = std::vector<Slot*>;
  using NewSlots = std::vector<std::unique_ptr<Slot>>;

  std::unique_ptr<Slot> makeSlot(Role role, std::shared_ptr<detail::AdapterInterface> adapter,
                                 const std::string& emergency, const Supervision& supervision) const;
  void create(Slot& slot) const;
  /// The controllers that there would be after `replace`.
  std::vector<const Slot*> lineUpAfter(const OldSlots& leaving, const NewSlots& coming) const;
  /// As of now; `replace` asks again.
  void requireUnused(const OldSlots& leaving);
  /// All or nothing; it empties `coming` if it succeeds. Those that leave get their stop hooks and cleanup later.
  void replace(const OldSlots& leaving, NewSlots& coming);
  /// Blocks until they are gone. False if one is hung, or if `deadline` came first.
  bool awaitCleanup(const OldSlots& retired, workers::TimePoint deadline);

  /// For the control thread.
  Ticker& ticker() noexcept { return ticker_; }
  /// For any thread, the control thread too.
  ManagerState& shared() noexcept { return shared_; }

  /// Takes effect before it waits for anything, and does not wait for hooks. `onStopped` is called, under the mutex,
  /// when the controller that this call displaced has been stopped; at once if it displaced none.
  Status stop(Trigger trigger, const Outcome& reason, std::function<void()> onStopped = nullptr);
  /// The same for a thread that must not wait at all, the control thread too.
  void stopWithoutWaiting(Trigger trigger, const Outcome& reason) noexcept;

  /// A point in time, for a request that has work to do before it reaches the manager. A stop after that point voids
  /// the request, even a stop that changed nothing.
  struct Mark {
    std::uint64_t requestedStops = 0;
    SafetyRegister::Snapshot safety;
    /// If set, a switch is only for as long as this one is in command.
    const Slot* commander = nullptr;
    /// If set, a switch is only for as long as its name means these loads of a controller and its emergency controller.
    std::optional<std::pair<const Slot*, const Slot*>> target;
    /// If set, nobody has checked the switch, so a clear that comes in between must not let it through.
    bool wasLatched = false;
    /// Raising it cancels a switch that has not handed over. Notify `shared().wakeup` afterwards.
    CancelFlag isCancelled;
  };
  Mark mark() const noexcept { return {requestedStops_, shared_.safety.load()}; }

  /// Does not wait for the switch.
  void requestSwitch(const std::string& name, const SwitchCallback& callback, const std::optional<Mark>& since = {});
  /// For good: the first step of a shutdown.
  void refuseSwitches();
  Status clear(const std::optional<Mark>& since = {});
  Status status();
  std::vector<ControllerStatus> list();

  /// The thread that delivers events.
  workers::JobThread& eventThread() noexcept { return eventThread_; }

  /// Stops and cleans up every controller, and blocks until then. It gives each step `patience`, and leaves behind a
  /// controller that needs more. False if a hook failed or was left behind. Later calls only repeat the answer.
  bool shutDown(workers::Duration patience);

 private:
  class Lock;

  void requireFit(const OldSlots& leaving, const NewSlots& coming) const;
  void refuseIfUsed(const OldSlots& leaving) const;
  bool hasStoppedSince(const std::optional<Mark>& since) const noexcept;
  Fault blameActive(const Outcome& reason) const noexcept;
  void apply(const SafetyEvent& event);
  void readJournal();
  void act(const SafetyRegister::Record& record);
  /// Returns when the next timeout is due.
  workers::TimePoint settle();
  void announce(Event::Type type, bool changesActive, const std::optional<Fault>& fault);
  Status knownStatus() const;
  bool cleanUp(Slot& slot, workers::TimePoint shutdownBegan, workers::Duration patience);
  void supervise();
  void endSupervision();

  ManagerState shared_;
  Ticker ticker_{shared_};
  std::atomic<std::uint64_t> requestedStops_{0};

  alignas(64) std::mutex setupMutex_;  // Puts add and shutDown in a row. Taken before mutex_.
  std::optional<bool> shutDownResult_;

  workers::InheritingMutex mutex_;  // The socket's thread runs at real-time priority.
  std::condition_variable settled_;
  Lifecycle lifecycle_;
  Switcher switcher_{shared_, lifecycle_};
  std::optional<Fault> cause_;
  std::uint64_t eventCount_ = 0;
  workers::TimePoint supervisorWakesAt_ = workers::TimePoint::max();
  bool isEnding_ = false;

  workers::JobThread eventThread_{"rocoma-events"};
  std::thread supervisor_;
};

}  // namespace rocoma
