// How controllers come into the manager and leave it.
#include <algorithm>

#include "manager/ManagerLock.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/NearestName.hpp"

namespace rocoma {

using roco::detail::quote;

namespace {

// With short limits, a call that counts as hung may only be late. It gets this long to end before it is left behind.
constexpr workers::Duration kLastChance = std::chrono::seconds(2);

workers::Duration timeToStop(const Slot& slot, workers::Duration patience) {
  if (slot.hasCrashed()) {
    return {};
  }
  return slot.isHung() ? kLastChance : patience;
}

}  // namespace

void Manager::add(Role role, std::shared_ptr<detail::AdapterInterface> adapter, const std::string& emergency,
                  const Supervision& supervision) {
  const std::lock_guard setupLock(setupMutex_);
  if (shutDownResult_) {
    throw SetupError("the manager has been shut down");
  }
  if (!adapter) {
    throw SetupError("the controller is null");
  }
  NewSlots coming;
  coming.push_back(makeSlot(role, std::move(adapter), emergency, supervision));
  requireFit({}, coming);  // Before `create` too, so that one that is refused has nothing to clean up.
  create(*coming.front());
  replace({}, coming);
}

std::unique_ptr<Slot> Manager::makeSlot(Role role, std::shared_ptr<detail::AdapterInterface> adapter,
                                        const std::string& emergency, const Supervision& supervision) const {
  auto slot = std::make_unique<Slot>();
  slot->name = adapter->controllerPlugin().getName();
  slot->members = {slot->name};
  slot->adapter = std::move(adapter);
  slot->role = role;
  slot->owner = &CodeOwner::make(slot->name, role != Role::Controller);
  slot->emergencyName = emergency;
  slot->policy = supervision.policy;
  slot->budget = supervision.budget.value_or(workers::fromSeconds(shared_.options.setup.dt));
  slot->retries = supervision.retries;
  slot->isLeased = std::make_shared<std::atomic<bool>>(true);
  slot->ownLease = {slot.get(), [isLeased = slot->isLeased](Slot* /*same*/) { *isLeased = false; }};
  slot->lease = slot->ownLease;
  slot->worker = std::make_unique<workers::JobThread>("hooks-" + slot->name);
  return slot;
}

void Manager::create(Slot& slot) const {
  const OwnedCall call({slot.owner, "create"});
  if (const Outcome outcome = slot.adapter->createController(shared_.options.setup); !outcome.isOk()) {
    throw SetupError(std::string(outcome.message.view()));
  }
}

std::vector<const Slot*> Manager::lineUpAfter(const OldSlots& leaving, const NewSlots& coming) const {
  std::vector<const Slot*> slots;
  std::ranges::copy_if(shared_.loaded(), std::back_inserter(slots),
                       [&](const Slot* slot) { return std::ranges::find(leaving, slot) == leaving.end(); });
  std::ranges::transform(coming, std::back_inserter(slots), &std::unique_ptr<Slot>::get);
  return slots;
}

void Manager::requireFit(const OldSlots& leaving, const NewSlots& coming) const {
  const std::vector<const Slot*> slots = lineUpAfter(leaving, coming);
  const auto count = [&](const std::string& name, Role role) {
    return std::ranges::count_if(slots, [&](const Slot* slot) { return slot->role == role && slot->name == name; });
  };
  if (slots.size() > ManagerState::kMaxControllers) {
    throw SetupError("there can be at most " + std::to_string(ManagerState::kMaxControllers) + " controllers");
  }
  if (shared_.slots().size() + coming.size() > ManagerState::kMaxSlots) {
    throw SetupError("a daemon can load controllers " + std::to_string(ManagerState::kMaxSlots) +
                     " times in all; restart it");
  }
  for (const auto& slot : coming) {
    if ((slot.get() == slots.front()) != (slot->role == Role::Failproof)) {
      throw SetupError("there must be exactly one failproof controller, and it must be set first");
    }
    if (slot->role != Role::Failproof && (slot->name.empty() || count(slot->name, slot->role) > 1)) {
      throw SetupError("the name " + quote(slot->name) + " is empty or taken; choose another");
    }
    if (!slot->emergencyName.empty() && count(slot->emergencyName, Role::Emergency) == 0) {
      throw SetupError("there is no emergency controller " + quote(slot->emergencyName) + "; load that first");
    }
  }
  for (const Slot* old : leaving) {
    const auto user = std::ranges::find(slots, old->name, &Slot::emergencyName);
    if (old->role == Role::Emergency && count(old->name, old->role) == 0 && user != slots.end()) {
      throw InUseError(quote(old->name) + " is the emergency controller of " + quote((*user)->name) +
                       "; unload that first");
    }
  }
}

void Manager::requireUnused(const OldSlots& leaving) {
  const Lock lock(*this);
  refuseIfUsed(leaving);
}

void Manager::refuseIfUsed(const OldSlots& leaving) const {
  const SafetyState state = shared_.safety.known();
  const Slot* const commander = shared_.inCommand(state);
  for (const Slot* slot : leaving) {
    if (slot->role == Role::Failproof) {
      throw InUseError(quote(slot->name) + " is the failproof controller, which only a restart replaces");
    }
    if (commander != nullptr && (slot == commander || slot == commander->emergency)) {
      throw InUseError(quote(slot->name) +
                       (slot == commander ? " is in command" : " stands behind " + quote(commander->name)) +
                       "; switch to another controller or stop first");
    }
    if (switcher_.needs(*slot)) {
      throw InUseError(quote(slot->name) + " is part of a switch; try again when that is over");
    }
  }
}

void Manager::replace(const OldSlots& leaving, NewSlots& coming) {
  const Lock lock(*this);
  if (switcher_.isClosed()) {
    throw SetupError("the manager is shutting down");
  }
  // Only a switch can bring into use what is unused now, and none begins while we hold the mutex.
  refuseIfUsed(leaving);
  requireFit(leaving, coming);
  const bool isFirst = shared_.slots().empty();
  for (std::unique_ptr<Slot>& slot : std::exchange(coming, {})) {
    shared_.publish(std::move(slot));
  }
  for (Slot* slot : leaving) {
    slot->isRetired = true;
    slot->ownLease.reset();
  }
  for (Slot* slot : shared_.loaded()) {
    if (const Slot* const emergency = slot->emergency;
        !slot->emergencyName.empty() && (emergency == nullptr || emergency->isRetired)) {
      slot->emergency = shared_.find(slot->emergencyName, Role::Emergency);
    }
  }
  if (isFirst) {
    apply({Trigger::Enable, shared_.options.startsLatched});
  }
}

bool Manager::awaitCleanup(const OldSlots& retired, workers::TimePoint deadline) {
  Lock lock(*this);
  const auto isGone = [](const Slot* slot) { return !slot->worker; };
  lock.waitUntil(deadline, [&] {
    return switcher_.isClosed() ||
           std::ranges::all_of(retired, [&](const Slot* slot) { return isGone(slot) || slot->isHung(); });
  });
  return std::ranges::all_of(retired, isGone);
}

bool Manager::shutDown(workers::Duration patience) {
  const std::lock_guard setupLock(setupMutex_);
  if (shutDownResult_) {
    return *shutDownResult_;
  }
  const workers::TimePoint began = workers::Clock::now();
  {
    Lock lock(*this);
    switcher_.close();
    apply({Trigger::Disable});
    // All stop hooks come before any cleanup, which may take away what another controller uses.
    for (const auto& slot : shared_.slots()) {
      lock.waitUntil(began + timeToStop(*slot, patience), [&] { return slot->isQuiet(); });
    }
  }
  bool isClean = true;
  for (std::size_t i = shared_.slots().size(); i-- > 0;) {
    isClean = cleanUp(*shared_.slots()[i], began, patience) && isClean;
  }
  endSupervision();
  eventThread_.finish(workers::Clock::now() + patience);
  shutDownResult_ = isClean;
  return isClean;
}

bool Manager::cleanUp(Slot& slot, workers::TimePoint shutdownBegan, workers::Duration patience) {
  const auto result = std::make_shared<std::optional<bool>>();
  {
    Lock lock(*this);
    const bool isQuiet = lock.waitUntil(shutdownBegan + timeToStop(slot, patience), [&] { return slot.isQuiet(); });
    if (isQuiet && slot.hasBegunCleanup) {
      return true;
    }
    if (isQuiet) {
      lifecycle_.cleanUp(slot, [result](bool isClean) { *result = isClean; });
      lock.waitUntil(workers::Clock::now() + patience, [&] { return result->has_value(); });
    }
    if (!result->has_value()) {
      MELO_ERROR("'%s' %s, so it is left behind without its cleanup", slot.name.c_str(),
                 slot.hasCrashed() ? "has crashed" : "is still inside a call");
      return false;
    }
  }
  slot.worker->finish(workers::Clock::now() + patience);
  return **result;
}

}  // namespace rocoma
