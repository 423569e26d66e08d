// How controllers come into the manager and leave it.
#include <algorithm>

#include "manager/ManagerLock.hpp"
#include "message_logger/message_logger.hpp"
#include "text/Names.hpp"

namespace rocoma {

using text::quote;

namespace {

// With short limits, a call that counts as hung may only be late. It gets this long to return at shutdown.
constexpr workers::Duration kHungCallTimeout = std::chrono::seconds(2);

workers::Duration timeToStop(const Slot& slot, workers::Duration timeout) {
  if (slot.hasCrashed()) {
    return {};
  }
  return slot.isHung() ? kHungCallTimeout : timeout;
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
  NewControllers coming;
  coming.push_back(describe(role, std::move(adapter), emergency, supervision));
  checkReplacement({}, coming);  // Before `create` too, so that one that is refused has nothing to clean up.
  create(coming.front());
  replace({}, coming);
}

LoadedController Manager::describe(Role role, std::shared_ptr<detail::AdapterInterface> adapter,
                                   const std::string& emergency, const Supervision& supervision) const {
  const std::string name = adapter->controllerPlugin().getName();
  return {.adapter = std::move(adapter),
          .name = name,
          .role = role,
          .owner = &CodeOwner::make(name, role != Role::Controller),
          .emergencyName = emergency,
          .policy = supervision.policy,
          .budget = supervision.budget.value_or(workers::fromSeconds(shared_.options.setup.dt)),
          .retries = supervision.retries,
          .members = {name}};
}

void Manager::create(const LoadedController& controller) const {
  const OwnedCall call({controller.owner, "create"});
  if (const Outcome outcome = controller.adapter->createController(shared_.options.setup); !outcome.isOk()) {
    throw SetupError(std::string(outcome.message.view()));
  }
}

ControllerList Manager::loadedAfter(const ControllerList& leaving, const NewControllers& coming) const {
  ControllerList all = shared_.loaded();
  std::erase_if(all, [&](const LoadedController* other) { return std::ranges::count(leaving, other) != 0; });
  std::ranges::transform(coming, std::back_inserter(all), [](const LoadedController& other) { return &other; });
  return all;
}

void Manager::checkReplacement(const ControllerList& leaving, const NewControllers& coming) const {
  const ControllerList all = loadedAfter(leaving, coming);
  const auto count = [&](const std::string& name, Role role) {
    return std::ranges::count_if(all, [&](const auto* other) { return other->role == role && other->name == name; });
  };
  if (all.size() > ManagerState::kMaxControllers) {
    throw SetupError("there can be at most " + std::to_string(ManagerState::kMaxControllers) + " controllers");
  }
  if (shared_.slots().size() + coming.size() > ManagerState::kMaxSlots) {
    throw SetupError("a daemon can load controllers " + std::to_string(ManagerState::kMaxSlots) +
                     " times in total; restart it");
  }
  for (const LoadedController& added : coming) {
    if ((&added == all.front()) != (added.role == Role::Failproof)) {
      throw SetupError("there must be exactly one failproof controller, and it must be set first");
    }
    if (added.role != Role::Failproof && (added.name.empty() || count(added.name, added.role) > 1)) {
      throw SetupError("the name " + quote(added.name) + " is empty or taken; choose another");
    }
    if (!added.emergencyName.empty() && count(added.emergencyName, Role::Emergency) == 0) {
      throw SetupError("there is no emergency controller " + quote(added.emergencyName) + "; load that first");
    }
  }
  for (const LoadedController* old : leaving) {
    const auto user = std::ranges::find(all, old->name, &LoadedController::emergencyName);
    if (old->role == Role::Emergency && count(old->name, old->role) == 0 && user != all.end()) {
      throw Refusal(RequestResult::Code::InUse, quote(old->name) + " is the emergency controller of " +
                                                    quote((*user)->name) + "; unload that first");
    }
  }
}

void Manager::requireUnused(const ControllerList& leaving) {
  const Lock lock(*this);
  refuseIfUsed(leaving);
}

void Manager::refuseIfUsed(const ControllerList& leaving) const {
  const SafetyState state = shared_.safety.known();
  const Slot* const commander = shared_.slotInCommand(state);
  for (const LoadedController* controller : leaving) {
    const Slot* const slot = &shared_.slotOf(*controller);
    if (slot->role == Role::Failproof) {
      throw Refusal(RequestResult::Code::InUse,
                    quote(slot->name) + " is the failproof controller; only a restart of the daemon replaces it");
    }
    if (commander != nullptr && (slot == commander || slot == commander->emergency)) {
      const auto use =
          slot == commander ? " is in command" : " is the emergency controller of " + quote(commander->name);
      throw Refusal(RequestResult::Code::InUse,
                    quote(slot->name) + use + "; switch to another controller or stop first");
    }
    if (switcher_.needs(*slot)) {
      throw Refusal(RequestResult::Code::InUse,
                    quote(slot->name) + " is part of a switch; try again when that is over");
    }
  }
}

void Manager::replace(const ControllerList& leaving, NewControllers& coming) {
  std::vector<std::unique_ptr<Slot>> added;  // Outside the mutex, since each starts a thread.
  std::ranges::transform(coming, std::back_inserter(added),
                         [](const auto& one) { return std::make_unique<Slot>(one); });
  const Lock lock(*this);
  if (switcher_.isClosed()) {
    throw SetupError("the manager is shutting down");
  }
  // Only a switch can bring into use what is unused now, and none begins while we hold the mutex.
  refuseIfUsed(leaving);
  checkReplacement(leaving, coming);
  const bool isFirst = shared_.slots().empty();
  coming.clear();
  for (std::unique_ptr<Slot>& slot : added) {
    shared_.publish(std::move(slot));
  }
  for (const LoadedController* controller : leaving) {
    shared_.slotOf(*controller).isRetired = true;
    shared_.slotOf(*controller).locked.ownLease.reset();
  }
  for (const auto& slot : shared_.slots()) {
    if (const Slot* const emergency = slot->emergency;
        !slot->isRetired && !slot->emergencyName.empty() && (emergency == nullptr || emergency->isRetired)) {
      slot->emergency = shared_.findSlot(slot->emergencyName, Role::Emergency);
    }
  }
  if (isFirst) {
    apply({Trigger::Enable, shared_.options.startsLatched});
  }
}

bool Manager::awaitCleanup(const ControllerList& retired, workers::TimePoint deadline) {
  Lock lock(*this);
  const auto isGone = [&](const LoadedController* old) { return !shared_.slotOf(*old).locked.worker; };
  lock.waitUntil(deadline, [&] {
    return switcher_.isClosed() ||
           std::ranges::all_of(retired, [&](const auto* old) { return isGone(old) || shared_.slotOf(*old).isHung(); });
  });
  return std::ranges::all_of(retired, isGone);
}

bool Manager::shutDown(workers::Duration timeout) {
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
      lock.waitUntil(began + timeToStop(*slot, timeout), [&] { return slot->isQuiescent(); });
    }
  }
  bool isClean = true;
  for (std::size_t i = shared_.slots().size(); i-- > 0;) {
    isClean = cleanUp(*shared_.slots()[i], began, timeout) && isClean;
  }
  shared_.managerThread.finish();
  eventThread_.finish(workers::Clock::now() + timeout);
  shutDownResult_ = isClean;
  return isClean;
}

bool Manager::cleanUp(Slot& slot, workers::TimePoint shutdownBegan, workers::Duration timeout) {
  const auto result = std::make_shared<std::optional<bool>>();
  {
    Lock lock(*this);
    const bool isQuiescent =
        lock.waitUntil(shutdownBegan + timeToStop(slot, timeout), [&] { return slot.isQuiescent(); });
    if (isQuiescent && slot.locked.hasBegunCleanup) {
      return true;
    }
    if (isQuiescent) {
      lifecycle_.cleanUp(slot, [result](bool isClean) { *result = isClean; });
      lock.waitUntil(workers::Clock::now() + timeout, [&] { return result->has_value(); });
    }
    if (!result->has_value()) {
      MELO_ERROR("'%s' %s, so its cleanup is skipped", slot.name.c_str(),
                 slot.hasCrashed() ? "has crashed" : "is still inside a call");
      return false;
    }
  }
  slot.locked.worker->finish(workers::Clock::now() + timeout);
  return **result;
}

}  // namespace rocoma
