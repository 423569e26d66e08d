#include "Reloader.hpp"

#include <algorithm>

#include "config/Entries.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/NearestName.hpp"

namespace rocomad {
namespace {

using roco::detail::quote;
using rocoma::Role;
using rocoma::Slot;

constexpr std::size_t kMaxStuckLoads = 16;

class NotFoundError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

[[noreturn]] void refuseNotLoaded(const rocoma::ManagerState& shared, const std::string& name) {
  std::vector<std::string> names;
  for (const Slot* slot : shared.loaded()) {
    if (slot->members.contains(name)) {
      throw NotFoundError(quote(name) + " is a member of " + quote(slot->name) + "; name that");
    }
    names.push_back(slot->name);
  }
  throw NotFoundError("no controller " + quote(name) + " is loaded; " + roco::detail::suggest(name, names));
}

/// In rocoma's form of the file, a controller and an emergency controller can have one name. The controller is meant.
Slot* findLoaded(const rocoma::ManagerState& shared, const std::string& name) {
  for (const Role role : {Role::Controller, Role::Emergency, Role::Failproof}) {
    if (Slot* const slot = shared.find(name, role)) {
      return slot;
    }
  }
  return nullptr;
}

void warnOfLostTuning(const Slot& slot, Names& warnings) {
  const rocoma::CompositionLease composition = leaseComposition(slot);
  for (const rocoma::Composition::Part& part : composition ? composition->parts : rocoma::GoalDispatcher::Parts()) {
    const std::vector<double> numbers = part.adapter->tuning().get().numbers;
    std::string changes;
    for (std::size_t i = 0; const roco::detail::TunableInfo& tunable : part.adapter->tuning().tunables()) {
      if (const double number = numbers[i++]; number != tunable.initial) {
        rocoma::recording::appendNumber(changes += " " + tunable.name + "=", number);
      }
    }
    if (!changes.empty()) {
      warnings.insert("what was set on " + quote(part.name) + " has gone with it:" + changes);
    }
  }
}

}  // namespace

void Reloader::request(Action action, const std::string& name, const std::function<void(const Result&)>& done) {
  const std::lock_guard lock(mutex_);
  if (const auto refusal = system_.manager().shared().crashRefusal()) {
    done({"unavailable", *refusal});
    return;
  }
  if (isFinished_ || !findWorker()) {
    done({"unavailable", "the daemon is shutting down, or too many loads have hung; restart it"});
    return;
  }
  if (isBusy_.exchange(true)) {
    done({"busy", "another controller is being loaded or unloaded; try again when that is over"});
    return;
  }
  const auto answer = [this, done](const Result& result) {
    isBusy_ = false;
    done(result);
  };
  workers_.back().post(
      system_.options().switchTimeout,
      [this, action, name, answer](const Claim& claim) {
        LoadContext context;
        std::optional<bool> isInTime;
        const Claim claimOnce = [&] { return *(isInTime = isInTime ? *isInTime : claim()); };
        if (const Result result = perform(action, name, claimOnce, context); claimOnce()) {
          if (context.builder) {  // Cleaning up after it may hang.
            needsNewWorker_ = true;
          }
          answer(result);
        }
      },
      [this, name, answer] {
        needsNewWorker_ = true;
        const auto crash = system_.manager().shared().crashRefusal();
        answer({crash ? "failed" : "timed_out",
                crash.value_or(quote(name) + " was not created within switch_timeout_s; nothing has changed")});
      });
}

/// Leaves one that is not stuck at the end of the list.
bool Reloader::findWorker() {
  if (!needsNewWorker_) {
    return true;
  }
  if (const auto idle = std::ranges::find_if(workers_, &workers::TimedWorker::isIdle); idle != workers_.end()) {
    workers_.splice(workers_.end(), workers_, idle);
  } else if (workers_.size() < kMaxStuckLoads) {
    workers_.emplace_back("rocoma-load");
  } else {
    return false;
  }
  needsNewWorker_ = false;
  return true;
}

Reloader::Result Reloader::perform(Action action, const std::string& name, const Claim& claim,
                                   LoadContext& context) try {
  Result result = action == Action::Unload ? unload(name, claim) : rebuild(action, name, claim, context);
  for (const std::string& warning : result.warnings) {
    MELO_WARN_STREAM(warning);
  }
  return result;
} catch (const NotFoundError& error) {
  return {"not_found", error.what()};
} catch (const rocoma::InUseError& error) {
  return {"in_use", error.what()};
} catch (const std::exception& error) {
  MELO_WARN_STREAM(name << " was not loaded: " << error.what());
  return {"failed", std::string("nothing has changed: ") + error.what()};
}

Reloader::Result Reloader::unload(const std::string& name, const Claim& claim) {
  Slot* const slot = findLoaded(system_.manager().shared(), name);
  if (slot == nullptr) {
    refuseNotLoaded(system_.manager().shared(), name);
  }
  Names lostTunings;
  warnOfLostTuning(*slot, lostTunings);
  Result result{.unloaded = {name}, .warnings = {lostTunings.begin(), lostTunings.end()}};
  if (rocoma::Manager::NewSlots none; claim()) {
    system_.manager().replace({slot}, none);
    MELO_INFO_STREAM(name << " is unloaded");
    if (recorder_ != nullptr) {
      recorder_->note({.type = "unload", .controller = name});
    }
    retire({slot}, result);
  }
  return result;
}

Reloader::Result Reloader::rebuild(Action action, const std::string& name, const Claim& claim, LoadContext& context) {
  const rocoma::ManagerState& shared = system_.manager().shared();
  Config& fresh = context.config = readConfigButRobot(config_.absoluteFile);
  Plan plan = action == Action::Load ? planLoad(fresh, name) : Plan();
  addSharers(fresh, {name}, plan);
  if (action == Action::Reload && plan.leaving.empty()) {
    refuseNotLoaded(shared, name);
  }
  keepOnly(fresh, plan.controllers, plan.emergencyControllers);

  Result result;
  context.index.emplace(config_.pluginPaths);  // The daemon's own, whatever the file says by now.
  ControllerBuilder& builder = context.builder.emplace(fresh, *context.index, assembly_.modules(), system_);
  for (const auto& [entries, role] :
       {std::pair(&fresh.emergencyControllers, Role::Emergency), std::pair(&fresh.controllers, Role::Controller)}) {
    std::ranges::for_each(*entries, [&, kind = role](const ControllerEntry& entry) { builder.prepare(entry, kind); });
  }
  if (system_.loop().realTime().granted.locksMemory) {
    workers::lockMemory();
  }
  for (const std::filesystem::path& library : builder.libraries()) {
    result.libraryAges[library.string()] =
        workers::toSeconds(std::filesystem::file_time_type::clock::now() - last_write_time(library));
  }
  Names lostTunings;
  std::ranges::for_each(plan.leaving, [&](const Slot* slot) { warnOfLostTuning(*slot, lostTunings); });
  if (!claim()) {
    return {};
  }
  const std::size_t firstNew = shared.slots().size();
  builder.composer().install(plan.leaving);
  result.warnings = builder.warnings();
  result.warnings.insert(result.warnings.end(), lostTunings.begin(), lostTunings.end());
  for (const auto& slot : shared.slots().subspan(firstNew)) {
    MELO_INFO_STREAM(slot->name << " is loaded");
    result.loaded.push_back(slot->name);
    if (const auto warning = recorder_ != nullptr ? recorder_->noteLoad(*slot, fresh.text) : std::nullopt) {
      result.warnings.push_back(*warning);
    }
  }
  context.builder.reset();
  retire(plan.leaving, result);
  return result;
}

Reloader::Plan Reloader::planLoad(const Config& fresh, const std::string& name) const {
  const rocoma::ManagerState& shared = system_.manager().shared();
  for (const Role role : {Role::Controller, Role::Emergency}) {
    if (const ControllerEntry* entry = findEntry(fresh, name, role);
        entry != nullptr && shared.find(name, role) == nullptr) {
      Plan plan;
      (role == Role::Controller ? plan.controllers : plan.emergencyControllers).insert(name);
      addSharers(fresh, membersOf(fresh, *entry), plan);
      return plan;
    }
  }
  if (findLoaded(shared, name) != nullptr) {
    throw rocoma::InUseError(quote(name) + " is loaded already; reload it to get its new code and entry");
  }
  throw NotFoundError(fresh.file.string() + " has no controller " + quote(name) + "; add its entry first, or " +
                      roco::detail::suggest(name, namesOf(fresh.controllers)));
}

/// Adds each loaded controller that has, or will have, any of `names` in it, and then those that share with these.
void Reloader::addSharers(const Config& fresh, Names names, Plan& plan) const {
  const rocoma::ManagerState& shared = system_.manager().shared();
  for (std::size_t before = plan.leaving.size() + 1;
       std::exchange(before, plan.leaving.size()) != plan.leaving.size();) {
    for (Slot* slot : shared.loaded()) {
      const ControllerEntry* const entry = findEntry(fresh, slot->name, slot->role);
      Names inside = entry != nullptr ? membersOf(fresh, *entry) : Names();
      inside.insert(slot->members.begin(), slot->members.end());
      if (slot != findLoaded(shared, slot->name)) {
        inside.erase(slot->name);
      }
      if (std::ranges::count(plan.leaving, slot) != 0 ||
          std::ranges::none_of(inside, [&](const std::string& name) { return names.contains(name); })) {
        continue;
      }
      system_.manager().requireUnused({slot});
      if (entry == nullptr) {
        throw NotFoundError(fresh.file.string() + " no longer has " + quote(slot->name) +
                            "; put it back, or unload it");
      }
      plan.leaving.push_back(slot);
      (slot->role == Role::Controller ? plan.controllers : plan.emergencyControllers).insert(slot->name);
      names.merge(inside);
    }
  }
}

void Reloader::retire(const rocoma::Manager::OldSlots& leaving, Result& result) const {
  if (!system_.manager().awaitCleanup(leaving, workers::Clock::now() + system_.options().switchTimeout)) {
    result.warnings.emplace_back("the old controller is still inside a call; it is cleaned up when that returns");
  }
}

bool Reloader::finish(workers::TimePoint deadline) {
  {
    const std::lock_guard lock(mutex_);
    isFinished_ = true;
  }
  bool isJoined = true;
  for (workers::TimedWorker& worker : workers_) {
    isJoined = worker.finish(deadline) && isJoined;
  }
  return isJoined;
}

}  // namespace rocomad
