#include "system/Reloader.hpp"

#include <algorithm>

#include "adapters/OperatedAdapter.hpp"
#include "loop/ControlLoop.hpp"
#include "message_logger/message_logger.hpp"
#include "safety/ShortText.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

using text::quote;
using Code = RequestResult::Code;

constexpr std::size_t kMaxStuckLoads = 16;

[[noreturn]] void refuseNotLoaded(const ManagerState& shared, const std::string& name) {
  std::vector<std::string> names;
  for (const LoadedController* controller : shared.loaded()) {
    if (controller->members.contains(name)) {
      throw Refusal(Code::NotFound, quote(name) + " is a member of " + quote(controller->name) + "; use that name");
    }
    names.push_back(controller->name);
  }
  throw Refusal(Code::NotFound, "no controller " + quote(name) + " is loaded; " + text::suggest(name, names));
}

/// In rocoma's form of the file, a controller and an emergency controller can have one name. The controller is meant.
const LoadedController* findLoaded(const ManagerState& shared, const std::string& name) {
  for (const Role role : {Role::Controller, Role::Emergency, Role::Failproof}) {
    if (const LoadedController* const controller = shared.find(name, role)) {
      return controller;
    }
  }
  return nullptr;
}

void warnOfLostTuning(const LoadedController& controller, NameSet& warnings) {
  const CompositionLease composition = leaseComposition(controller);
  for (const Composition::Part& part : composition ? composition->parts : std::vector<Composition::Part>()) {
    const std::vector<double> numbers = part.adapter->tuning().get().numbers;
    std::string changes;
    for (std::size_t i = 0; const roco::detail::TunableInfo& tunable : part.adapter->tuning().tunables()) {
      if (const double number = numbers[i++]; number != tunable.initial) {
        changes.append(" " + tunable.name + "=").append(formatNumber(number).view());
      }
    }
    if (!changes.empty()) {
      warnings.insert("the tuned values of " + quote(part.name) + " are lost:" + changes);
    }
  }
}

}  // namespace

void Reloader::request(Action action, const std::string& name, const std::function<void(const Result&)>& done) {
  const std::lock_guard lock(mutex_);
  if (const auto refusal = system_.manager().shared().crashRefusal()) {
    done({{Code::Unavailable, *refusal}});
    return;
  }
  if (isFinished_ || !findWorker()) {
    done({{Code::Unavailable, "the daemon is shutting down, or too many loads have hung; restart it"}});
    return;
  }
  if (isBusy_.exchange(true)) {
    done({{Code::Busy, "another controller is being loaded or unloaded; try again when that is over"}});
    return;
  }
  const auto answer = [this, done](const Result& result) {
    isBusy_ = false;
    done(result);
  };
  workers_.back().postTimed(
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
        answer({{crash ? Code::Failed : Code::TimedOut,
                 crash.value_or(quote(name) + " was not created within switch_timeout_s; nothing has changed")}});
      });
}

/// Leaves one that is not stuck at the end of the list.
bool Reloader::findWorker() {
  if (!needsNewWorker_) {
    return true;
  }
  if (const auto idle = std::ranges::find_if(workers_, &workers::Worker::isIdle); idle != workers_.end()) {
    workers_.splice(workers_.end(), workers_, idle);
  } else if (workers_.size() < kMaxStuckLoads) {
    workers_.emplace_back("rocoma-load", system_.options().switchTimeout);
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
} catch (const Refusal& refusal) {
  return {{refusal.code, refusal.what()}};
} catch (const std::exception& error) {
  MELO_WARN_STREAM(name << " was not loaded: " << error.what());
  return {{Code::Failed, std::string("nothing has changed: ") + error.what()}};
}

Reloader::Result Reloader::unload(const std::string& name, const Claim& claim) {
  const LoadedController* const controller = findLoaded(system_.manager().shared(), name);
  if (controller == nullptr) {
    refuseNotLoaded(system_.manager().shared(), name);
  }
  NameSet lostTunings;
  warnOfLostTuning(*controller, lostTunings);
  Result result{{}, {}, {name}, {lostTunings.begin(), lostTunings.end()}};
  if (Manager::NewControllers none; claim()) {
    system_.manager().replace({controller}, none);
    MELO_INFO_STREAM(name << " is unloaded");
    if (hooks_.onUnload) {
      hooks_.onUnload(name);
    }
    retire({controller}, result);
  }
  return result;
}

Reloader::Result Reloader::rebuild(Action action, const std::string& name, const Claim& claim, LoadContext& context) {
  const ManagerState& shared = system_.manager().shared();
  SystemSpec& fresh = context.spec = hooks_.readSpec();
  Plan plan = action == Action::Load ? planLoad(fresh, name) : Plan();
  addSharers(fresh, {name}, plan);
  if (action == Action::Reload && plan.leaving.empty()) {
    refuseNotLoaded(shared, name);
  }
  keepOnly(fresh, plan.controllers, plan.emergencyControllers);

  Result result;
  context.index.emplace(assembly_.spec().pluginPaths);  // The daemon's own, whatever the file says by now.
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
  NameSet lostTunings;
  std::ranges::for_each(plan.leaving,
                        [&](const LoadedController* controller) { warnOfLostTuning(*controller, lostTunings); });
  if (!claim()) {
    return {};
  }
  const std::size_t firstNew = shared.everLoaded().size();
  builder.composer().install(plan.leaving);
  result.warnings = builder.warnings();
  result.warnings.insert(result.warnings.end(), lostTunings.begin(), lostTunings.end());
  const ControllerList all = shared.everLoaded();
  for (const LoadedController* controller : std::span(all).subspan(firstNew)) {
    MELO_INFO_STREAM(controller->name << " is loaded");
    result.loaded.push_back(controller->name);
    if (const auto warning = hooks_.onLoad ? hooks_.onLoad(*controller, fresh) : std::nullopt) {
      result.warnings.push_back(*warning);
    }
  }
  context.builder.reset();
  retire(plan.leaving, result);
  return result;
}

Reloader::Plan Reloader::planLoad(const SystemSpec& fresh, const std::string& name) const {
  const ManagerState& shared = system_.manager().shared();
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
    throw Refusal(Code::InUse, quote(name) + " is loaded already; reload it to get its new code and configuration");
  }
  throw Refusal(Code::NotFound, fresh.file.string() + " has no controller " + quote(name) +
                                    "; add its entry first, or " + text::suggest(name, namesOf(fresh.controllers)));
}

/// Adds each loaded controller that has, or will have, any of `names` in it, and then those that share with these.
void Reloader::addSharers(const SystemSpec& fresh, NameSet names, Plan& plan) const {
  const ManagerState& shared = system_.manager().shared();
  for (std::size_t before = plan.leaving.size() + 1;
       std::exchange(before, plan.leaving.size()) != plan.leaving.size();) {
    for (const LoadedController* controller : shared.loaded()) {
      const ControllerEntry* const entry = findEntry(fresh, controller->name, controller->role);
      NameSet inside = entry != nullptr ? membersOf(fresh, *entry) : NameSet();
      inside.insert(controller->members.begin(), controller->members.end());
      if (controller != findLoaded(shared, controller->name)) {
        inside.erase(controller->name);
      }
      if (std::ranges::count(plan.leaving, controller) != 0 ||
          std::ranges::none_of(inside, [&](const std::string& name) { return names.contains(name); })) {
        continue;
      }
      system_.manager().requireUnused({controller});
      if (entry == nullptr) {
        throw Refusal(Code::NotFound, fresh.file.string() + " no longer has " + quote(controller->name) +
                                          "; put it back, or unload it");
      }
      plan.leaving.push_back(controller);
      (controller->role == Role::Controller ? plan.controllers : plan.emergencyControllers).insert(controller->name);
      names.merge(inside);
    }
  }
}

void Reloader::retire(const ControllerList& leaving, Result& result) const {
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
  for (workers::Worker& worker : workers_) {
    isJoined = worker.finish(deadline) && isJoined;
  }
  return isJoined;
}

}  // namespace rocoma
