#include "manager/ManagerState.hpp"

#include <algorithm>

#include "manager/Slot.hpp"
#include "safety/ShortText.hpp"
#include "text/Names.hpp"

namespace rocoma {

ManagerState::ManagerState(ManagerOptions managerOptions) : options(std::move(managerOptions)) {}
ManagerState::~ManagerState() = default;

ControllerList ManagerState::everLoaded() const {
  ControllerList all;
  std::ranges::transform(slots(), std::back_inserter(all), &std::unique_ptr<Slot>::get);
  return all;
}

ControllerList ManagerState::loaded() const {
  ControllerList all = everLoaded();
  std::erase_if(all, [&](const LoadedController* controller) { return slotOf(*controller).isRetired.load(); });
  std::ranges::sort(all, {}, [&](const LoadedController* controller) { return slotOf(*controller).rank; });
  return all;
}

const LoadedController* ManagerState::find(std::string_view name, Role role) const noexcept {
  return findSlot(name, role);
}

std::pair<const LoadedController*, const LoadedController*> ManagerState::findWithEmergency(
    std::string_view name) const noexcept {
  const Slot* const slot = findSlot(name, Role::Controller);
  return {slot, slot != nullptr ? slot->emergency.load() : nullptr};
}

const LoadedController* ManagerState::inCommand(const SafetyState& state) const noexcept {
  return slotInCommand(state);
}

Slot* ManagerState::slotInCommand(const SafetyState& state) const noexcept {
  switch (state.layer) {
    case Layer::Ok: return slots_[state.controller].get();
    case Layer::Emergency: return slots_[state.controller]->emergency;
    case Layer::Failproof: return slots_.front().get();
    case Layer::Off: break;
  }
  return nullptr;
}

Slot* ManagerState::findSlot(std::string_view name, Role role) const noexcept {
  for (const auto& slot : slots()) {
    if (slot->role == role && !slot->isRetired && slot->name == name) {
      return slot.get();
    }
  }
  return nullptr;
}

void ManagerState::publish(std::unique_ptr<Slot> slot) noexcept {
  const std::size_t id = slotCount_;
  slot->id = static_cast<std::uint16_t>(id);
  const Slot* const predecessor = findSlot(slot->name, slot->role);
  slot->rank = predecessor != nullptr ? predecessor->rank : slot->id;
  slots_[id] = std::move(slot);
  slotCount_ = id + 1;
}

Fault ManagerState::makeFault(std::string_view culprit, const Outcome& outcome) const noexcept {
  return {outcome.kind, roco::detail::FixedText<kMaxNameBytes>(culprit), ticks.get(),
          roco::detail::Message(outcome.message.view())};
}

bool ManagerState::stop(SafetyEvent event, const Fault& fault, std::function<void()>* onStopped) noexcept {
  // A robot that has failed is never used again until the operator has cleared the stop.
  event.latches =
      options.latches || fault.kind == FaultKind::RobotFault || fault.kind == FaultKind::RobotHang || hasCrashed();
  return safety.applyStop(event, fault, onStopped);
}

Fault ManagerState::stopForCrash(CodeOwner& owner, const Outcome& outcome) noexcept {
  owner.hasCrashed = true;
  const CodeOwner* none = nullptr;
  crashed_.compare_exchange_strong(none, &owner);
  // Whichever controller has crashed, the one in command shares its memory.
  const Fault fault = makeFault(owner.name.view(), outcome);
  stopOrWarn(owner.isStopLayer ? Trigger::FailproofStop : Trigger::LeaveController, fault);
  return fault;
}

std::optional<std::string> ManagerState::crashRefusal() const {
  const CodeOwner* const owner = crashed_;
  if (owner == nullptr) {
    return std::nullopt;
  }
  return (owner->name.empty() ? std::string("the daemon's heap is damaged")
                              : text::quote(owner->name.view()) + " has crashed inside the daemon") +
         ", so the daemon's memory cannot be trusted, and nothing can run until it is restarted; with isolate: true a "
         "crash needs no restart";
}

void ManagerState::warn(const Fault& fault, std::uint64_t heldBack) noexcept {
  Fault warning = fault;
  if (heldBack > 0) {
    warning.message.append(" (and ").append(formatNumber(heldBack).view()).append(" more since the last warning)");
  }
  warnings_.bounded_push(warning);  // Warnings are throttled, so the queue fills only if nobody is listening.
}

}  // namespace rocoma
