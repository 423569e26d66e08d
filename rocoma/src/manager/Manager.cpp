#include "manager/Manager.hpp"

#include <algorithm>

#include "log/LogService.hpp"
#include "manager/ManagerLock.hpp"
#include "message_logger/message_logger.hpp"
#include "text/Names.hpp"

namespace rocoma {

using text::quote;

Manager::Manager(ManagerOptions options)
    : shared_(std::move(options)), lifecycle_(shared_, [this]() -> Lifecycle::Reentry {
        return [self = shared_from_this()](const std::function<void()>& work) {
          const Lock lock(*self);
          work();
        };
      }) {
  startLogService();
  shared_.managerThread.setTask([this] { return supervise(); });
}

Manager::~Manager() { shared_.managerThread.finish(); }

Fault Manager::faultForActive(const Outcome& reason) const noexcept {
  const LoadedController* active = shared_.inCommand();
  return shared_.makeFault(active != nullptr ? std::string_view(active->name) : "", reason);
}

Status Manager::stop(Trigger trigger, const Outcome& reason, std::function<void()> onStopped) {
  ++requestedStops_;
  const bool hasChanged = shared_.stop({trigger}, faultForActive(reason), &onStopped);
  const Lock lock(*this);
  if (!hasChanged) {  // It left no trace that a clear in progress could have seen, so it comes again after that.
    shared_.stop({trigger}, faultForActive(reason), &onStopped);
    update();
  }
  if (onStopped) {  // No controller took it.
    onStopped();
  }
  return knownStatus();
}

void Manager::stopWithoutWaiting(Trigger trigger, const Outcome& reason) noexcept {
  shared_.stop({trigger}, faultForActive(reason));
  shared_.wakeManager();
}

void Manager::requestSwitch(const std::string& name, const RequestCallback& callback,
                            const std::optional<StopMark>& since) {
  const Lock lock(*this);
  for (; !hasStoppedSince(since); update()) {
    if (since && since->commander != nullptr && since->commander != shared_.slotInCommand(shared_.safety.known())) {
      callback({RequestResult::Code::Busy, "another switch came first; see the status before trying again"});
      return;
    }
    if (since && since->target && *since->target != shared_.findWithEmergency(name)) {
      callback({RequestResult::Code::Busy,
                quote(name) + " or its emergency controller has just been loaded or unloaded; try again"});
      return;
    }
    if (since && since->wasLatched && !shared_.safety.known().isLatched) {
      callback({RequestResult::Code::Latched, "the stop was cleared only after this request; switch again"});
      return;
    }
    if (switcher_.request(name, callback, since ? since->isCancelled : nullptr)) {
      return;
    }
  }
  callback({RequestResult::Code::Cancelled,
            "the switch to " + quote(name) + " was cancelled by a stop; see the status before trying again"});
}

bool Manager::hasStoppedSince(const std::optional<StopMark>& since) const noexcept {
  return since && (since->requestedStops != requestedStops_ || shared_.safety.load().hasDescendedSince(since->safety));
}

void Manager::refuseSwitches() {
  const Lock lock(*this);
  switcher_.close();
}

Status Manager::clear(const std::optional<StopMark>& since) {
  const Lock lock(*this);
  // Not tried again: a stop that comes in between is one that the operator has not seen, so it stays latched.
  if (!hasStoppedSince(since) && !shared_.hasCrashed()) {
    shared_.safety.applyToKnown({Trigger::Clear});
  }
  update();
  return knownStatus();
}

Status Manager::status() {
  const Lock lock(*this);
  return knownStatus();
}

std::vector<ControllerStatus> Manager::list() {
  using Listed = ControllerStatus::State;
  constexpr std::array kStates = {Listed::Inactive, Listed::Starting, Listed::Active, Listed::Stopping};
  std::vector<ControllerStatus> list;
  {
    const Lock lock(*this);
    const Slot* active = shared_.slotInCommand(shared_.safety.known());
    for (const LoadedController* controller : shared_.loaded()) {
      const Slot* const slot = &shared_.slotOf(*controller);
      const Listed state = slot == active ? Listed::Active : kStates.at(static_cast<std::size_t>(slot->locked.phase));
      const Listed trouble = slot->hasCrashed() ? Listed::Crashed : Listed::Hung;
      list.push_back({slot, slot->isHung() ? trouble : state, slot->adapter->controllerProcessId()});
    }
  }
  return list;
}

void Manager::apply(const SafetyEvent& event) {
  while (!shared_.safety.applyToKnown(event)) {
    readJournal();
  }
  readJournal();
}

void Manager::readJournal() {
  while (const SafetyRegister::Record* record = shared_.safety.readNext()) {
    handleRecord(*record);
  }
}

void Manager::handleRecord(const SafetyRegister::Record& record) {
  const SafetyActions& actions = record.transition.actions;
  Slot* const before = shared_.slotInCommand(record.before);
  Slot* const after = shared_.slotInCommand(record.transition.next);
  if (actions.stopsActive) {
    before->locked.phase = Slot::Phase::Stopping;
    before->locked.onStopped = record.onStopped != nullptr ? std::exchange(*record.onStopped, nullptr) : nullptr;
  }
  if (after != nullptr && after->role != Role::Failproof) {
    after->locked.phase = Slot::Phase::Active;
  }
  if (actions.keepsCause) {
    cause_ = record.fault;
  }
  if (actions.forgetsCause) {
    cause_.reset();
  }
  // Published first, so that whoever is waiting for the switch finds the event queued when it wakes.
  if (isStop(record.trigger)) {
    publishEvent(Event::Type::Stop, before != after, record.fault);
  } else if (record.trigger == Trigger::HandOver) {
    publishEvent(Event::Type::Switch, true, std::nullopt);
  } else if (record.trigger == Trigger::Clear) {
    publishEvent(Event::Type::Clear, false, std::nullopt);
  }
  switcher_.observe(record);
}

workers::TimePoint Manager::update() {
  const auto offerFallback = [this] {
    const SafetyState state = shared_.safety.known();
    const Slot* fallback = state.layer == Layer::Ok ? shared_.slotInCommand(state)->emergency.load() : nullptr;
    const bool isDue = fallback != nullptr && !state.isFallbackReady && fallback->locked.phase == Slot::Phase::Idle;
    if (isDue) {
      shared_.safety.applyToKnown({Trigger::FallbackReady});
    }
    return isDue;
  };
  // The fallback first, so that a switch is not reported done while its emergency layer is still missing.
  do {
    readJournal();
  } while (offerFallback() || switcher_.proceed());

  const auto never = workers::TimePoint::max();
  const auto deadline = std::min(lifecycle_.proceed().value_or(never), switcher_.deadline().value_or(never));
  if (deadline < supervisorWakesAt_) {
    supervisorWakesAt_ = deadline;
    shared_.wakeManager();
  }
  for (Fault warning; shared_.takeWarning(warning);) {
    publishEvent(Event::Type::Warning, false, warning);
  }
  updated_.notify_all();
  return deadline;
}

void Manager::publishEvent(Event::Type type, bool changesActive, const std::optional<Fault>& fault) {
  ++eventCount_;
  Event event{type, knownStatus(), changesActive, fault};
  event.status.switchingTo.reset();
  logEvent(event);
  if (shared_.options.onEvent) {
    eventThread_.post([self = shared_from_this(), event = std::move(event)] {
      const Outcome outcome = detail::callHook("a notification", [&] {
        self->shared_.options.onEvent(event);
        return true;
      });
      if (!outcome.isOk()) {
        MELO_ERROR_STREAM(outcome.message.view());
      }
    });
  }
}

Status Manager::knownStatus() const {
  const SafetyState state = shared_.safety.known();
  const Slot* active = shared_.slotInCommand(state);
  return {state.layer,     active != nullptr ? active->name : "",
          state.isLatched, shared_.ticks.get(),
          cause_,          switcher_.target(),
          eventCount_};
}

workers::TimePoint Manager::supervise() {
  const std::lock_guard lock(mutex_);
  supervisorWakesAt_ = workers::TimePoint::min();  // Keeps `update` from waking the very thread that calls it.
  supervisorWakesAt_ = update();
  // The deadlines are on the clock in the options, which a test replaces.
  const auto sleep = std::min<workers::Duration>(supervisorWakesAt_ - shared_.options.now(), std::chrono::hours(1));
  return workers::Clock::now() + sleep;
}

}  // namespace rocoma
