#include "manager/ManagerState.hpp"

#include <algorithm>

#include "roco/detail/NearestName.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {

std::vector<Slot*> ManagerState::loaded() const {
  std::vector<Slot*> result;
  for (const auto& slot : slots()) {
    if (!slot->isRetired) {
      result.push_back(slot.get());
    }
  }
  std::ranges::sort(result, {}, &Slot::rank);
  return result;
}

Slot* ManagerState::find(std::string_view name, Role role) const noexcept {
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
  const Slot* const predecessor = find(slot->name, slot->role);
  slot->rank = predecessor != nullptr ? predecessor->rank : slot->id;
  slots_[id] = std::move(slot);
  slotCount_ = id + 1;
}

Fault ManagerState::makeFault(std::string_view culprit, const Outcome& outcome) const noexcept {
  return {outcome.kind, roco::detail::FixedText<kMaxNameBytes>(culprit), ticks.get(),
          roco::detail::Message(outcome.message.view())};
}

bool ManagerState::stop(SafetyEvent event, const Fault& fault, std::function<void()>* onStopped) noexcept {
  // A robot that has failed is never taken back into use without the operator's word.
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
                              : roco::detail::quote(owner->name.view()) + " has crashed inside the daemon") +
         ", so the daemon's memory cannot be trusted, and nothing can run until it is restarted; with isolate: true a "
         "crash needs no restart";
}

void ManagerState::warn(const Fault& fault, std::uint64_t heldBack) noexcept {
  Fault warning = fault;
  if (heldBack > 0) {
    warning.message.append(" (and ").append(spell(heldBack).view()).append(" more since the last warning)");
  }
  warnings_.bounded_push(warning);  // Warnings are throttled, so the queue fills only if nobody is listening.
}

}  // namespace rocoma
