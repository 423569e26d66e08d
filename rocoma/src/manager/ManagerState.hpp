#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <span>

#include <boost/lockfree/queue.hpp>

#include "manager/Reports.hpp"
#include "safety/SafetyRegister.hpp"
#include "workers/Worker.hpp"

namespace rocoma {

struct Slot;

/// All that the control thread and the rest of the manager share. Nothing here allocates or waits, and any thread may
/// call it unless a function says otherwise.
class ManagerState {
 public:
  static constexpr std::size_t kMaxControllers = 1024;
  static constexpr std::size_t kMaxSlots = 8192;

  explicit ManagerState(ManagerOptions managerOptions);
  ~ManagerState();

  /// In the order of the configuration. It allocates, so it is not for the control thread.
  ControllerList loaded() const;
  /// The same by id, with those that have been unloaded or replaced.
  ControllerList everLoaded() const;
  // These return null for none.
  const LoadedController* find(std::string_view name, Role role) const noexcept;
  /// A controller and its emergency controller.
  std::pair<const LoadedController*, const LoadedController*> findWithEmergency(std::string_view name) const noexcept;
  const LoadedController* inCommand(const SafetyState& state) const noexcept;
  const LoadedController* inCommand() const noexcept { return inCommand(safety.load().state()); }
  const LoadedController* failproof() const noexcept { return inCommand({.layer = Layer::Failproof}); }
  /// Whether a controller is in command, and is or contains the one with this name.
  bool isInCommand(const std::string& name) const noexcept {
    const LoadedController* const active = inCommand();
    return active != nullptr && active->role == Role::Controller && active->members.contains(name);
  }

  // The same for the manager's own code.
  std::span<const std::unique_ptr<Slot>> slots() const noexcept { return {slots_.data(), slotCount_.load()}; }
  Slot& slotOf(const LoadedController& controller) const noexcept { return *slots_[controller.id]; }
  Slot* findSlot(std::string_view name, Role role) const noexcept;
  Slot* slotInCommand(const SafetyState& state) const noexcept;
  /// Under the manager's mutex. The failproof controller comes first.
  void publish(std::unique_ptr<Slot> slot) noexcept;

  Fault makeFault(std::string_view culprit, const Outcome& outcome) const noexcept;

  // The manager learns of these when it next looks: call `wakeManager` once there is time.

  /// Returns whether the stop changed anything.
  bool stop(SafetyEvent event, const Fault& fault, std::function<void()>* onStopped = nullptr) noexcept;
  void warn(const Fault& fault, std::uint64_t heldBack = 0) noexcept;
  /// So that the operator is told even where the stop changes nothing.
  void stopOrWarn(Trigger trigger, const Fault& fault) noexcept {
    if (!stop({trigger}, fault)) {
      warn(fault);
    }
  }

  void wakeManager() noexcept { managerThread.wake(); }
  /// `warn` and `wakeManager` in one, for a thread that has time.
  void warnNow(std::string_view culprit, const Outcome& outcome, std::uint64_t heldBack = 0) noexcept {
    warn(makeFault(culprit, outcome), heldBack);
    wakeManager();
  }
  /// For a crash inside this process. Stops, and latches until a restart. Returns the fault as it was recorded.
  Fault stopForCrash(CodeOwner& owner, const Outcome& outcome) noexcept;
  bool hasCrashed() const noexcept { return crashed_ != nullptr; }
  /// After such a crash: why nothing can be started any more. It allocates.
  std::optional<std::string> crashRefusal() const;

  /// Under the manager's mutex.
  bool takeWarning(Fault& fault) noexcept { return warnings_.pop(fault); }

  const ManagerOptions options;
  SafetyRegister safety;
  workers::Worker managerThread{"rocoma-manager"};
  /// With a loop of its own the manager starts no controller before the robot has given a valid reading.
  std::atomic<bool> hasValidReading{false};
  /// Completed ticks, which is also the number of the one in progress.
  alignas(64) workers::Counter ticks;

 private:
  alignas(64) std::atomic<const CodeOwner*> crashed_{nullptr};
  alignas(64) boost::lockfree::queue<Fault, boost::lockfree::capacity<64>> warnings_;
  alignas(64) std::atomic<std::size_t> slotCount_{0};
  std::array<std::unique_ptr<Slot>, kMaxSlots> slots_;  // Last, since an adapter's thread may warn until it ends.
};

}  // namespace rocoma
