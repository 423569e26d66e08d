#include "manager/Manager.hpp"

#include <algorithm>

#include "log/LogService.hpp"
#include "manager/EventLog.hpp"
#include "manager/Turn.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/NearestName.hpp"
#include "workers/RealTime.hpp"

namespace rocoma {

using roco::detail::quote;

Manager::Manager(ManagerOptions options)
    : board_(std::move(options)), lifecycle_(board_, [this]() -> Lifecycle::Reentry {
        return [self = shared_from_this()](const std::function<void()>& work) {
          const Turn turn(*self);
          work();
        };
      }) {
  startLogService();
  supervisor_ = std::thread([this] { supervise(); });
}

Manager::~Manager() { endSupervision(); }

Fault Manager::blameActive(const Outcome& reason) const noexcept {
  const Slot* active = board_.inCommand();
  return board_.makeFault(active != nullptr ? std::string_view(active->name) : "", reason);
}

Status Manager::stop(Trigger trigger, const Outcome& reason, std::function<void()> onStopped) {
  ++requestedStops_;
  const bool hasChanged = board_.stop({trigger}, blameActive(reason), &onStopped);
  const Turn turn(*this);
  if (!hasChanged) {  // It left no trace that a clear in progress could have seen, so it comes again after that.
    board_.stop({trigger}, blameActive(reason), &onStopped);
    settle();
  }
  if (onStopped) {  // No controller took it.
    onStopped();
  }
  return knownStatus();
}

void Manager::stopWithoutWaiting(Trigger trigger, const Outcome& reason) noexcept {
  board_.stop({trigger}, blameActive(reason));
  board_.wakeup.notify();
}

void Manager::requestSwitch(const std::string& name, const SwitchCallback& callback, const std::optional<Mark>& since) {
  const Turn turn(*this);
  for (; !hasStoppedSince(since); settle()) {
    if (since && since->commander != nullptr && since->commander != board_.inCommand(board_.safety.known())) {
      callback({SwitchResult::Code::Busy, "another switch came first; see the status before trying again"});
      return;
    }
    if (since && since->target && *since->target != board_.findWithEmergency(name)) {
      callback({SwitchResult::Code::Busy,
                quote(name) + " or its emergency controller has just been loaded or unloaded; try again"});
      return;
    }
    if (since && since->wasLatched && !board_.safety.known().isLatched) {
      callback({SwitchResult::Code::Latched, "the stop was cleared only after this request; switch again"});
      return;
    }
    if (switcher_.request(name, callback, since ? since->isCancelled : nullptr)) {
      return;
    }
  }
  callback({SwitchResult::Code::Cancelled,
            "the switch to " + quote(name) + " was cancelled by a stop; see the status before trying again"});
}

bool Manager::hasStoppedSince(const std::optional<Mark>& since) const noexcept {
  return since && (since->requestedStops != requestedStops_ || board_.safety.load().hasDescendedSince(since->safety));
}

void Manager::refuseSwitches() {
  const Turn turn(*this);
  switcher_.close();
}

Status Manager::clear(const std::optional<Mark>& since) {
  const Turn turn(*this);
  // Not tried again: a stop that comes in between is one that the operator has not seen, so it stands.
  if (!hasStoppedSince(since) && !board_.hasCrashed()) {
    board_.safety.applyToKnown({Trigger::Clear});
  }
  settle();
  return knownStatus();
}

Status Manager::status() {
  const Turn turn(*this);
  return knownStatus();
}

std::vector<ControllerStatus> Manager::list() {
  using Listed = ControllerStatus::State;
  constexpr std::array kStates = {Listed::Inactive, Listed::Starting, Listed::Active, Listed::Stopping};
  std::vector<ControllerStatus> list;
  {
    const Turn turn(*this);
    const Slot* active = board_.inCommand(board_.safety.known());
    for (const Slot* slot : board_.loaded()) {
      const Listed state = slot == active ? Listed::Active : kStates.at(static_cast<std::size_t>(slot->phase));
      const Listed trouble = slot->hasCrashed() ? Listed::Crashed : Listed::Hung;
      list.push_back({slot, slot->isHung() ? trouble : state, slot->adapter->controllerProcessId()});
    }
  }
  return list;
}

void Manager::apply(const SafetyEvent& event) {
  while (!board_.safety.applyToKnown(event)) {
    readJournal();
  }
  readJournal();
}

void Manager::readJournal() {
  while (const SafetyRegister::Record* record = board_.safety.readNext()) {
    act(*record);
  }
}

void Manager::act(const SafetyRegister::Record& record) {
  const SafetyActions& actions = record.transition.actions;
  Slot* const before = board_.inCommand(record.before);
  Slot* const after = board_.inCommand(record.transition.next);
  if (actions.stopsActive) {
    before->phase = Slot::Phase::Stopping;
    before->onStopped = record.onStopped != nullptr ? std::exchange(*record.onStopped, nullptr) : nullptr;
  }
  if (after != nullptr && after->role != Role::Failproof) {
    after->phase = Slot::Phase::Active;
  }
  if (actions.keepsCause) {
    cause_ = record.fault;
  }
  if (actions.forgetsCause) {
    cause_.reset();
  }
  // Announced first, so that whoever is waiting for the switch finds the event queued when it wakes.
  if (isStop(record.trigger)) {
    announce(Event::Type::Stop, before != after, record.fault);
  } else if (record.trigger == Trigger::HandOver) {
    announce(Event::Type::Switch, true, std::nullopt);
  } else if (record.trigger == Trigger::Clear) {
    announce(Event::Type::Clear, false, std::nullopt);
  }
  switcher_.observe(record);
}

workers::TimePoint Manager::settle() {
  const auto offerFallback = [this] {
    const SafetyState state = board_.safety.known();
    const Slot* fallback = state.layer == Layer::Ok ? board_.inCommand(state)->emergency.load() : nullptr;
    const bool isDue = fallback != nullptr && !state.isFallbackReady && fallback->phase == Slot::Phase::Idle;
    if (isDue) {
      board_.safety.applyToKnown({Trigger::FallbackReady});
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
    board_.wakeup.notify();
  }
  for (Fault warning; board_.takeWarning(warning);) {
    announce(Event::Type::Warning, false, warning);
  }
  settled_.notify_all();
  return deadline;
}

void Manager::announce(Event::Type type, bool changesActive, const std::optional<Fault>& fault) {
  ++eventCount_;
  Event event{type, knownStatus(), changesActive, fault};
  event.status.switchingTo.reset();
  logEvent(event);
  if (board_.options.onEvent) {
    eventThread_.post([self = shared_from_this(), event = std::move(event)] {
      const Outcome outcome = detail::callHook("a notification", [&] {
        self->board_.options.onEvent(event);
        return true;
      });
      if (!outcome.isOk()) {
        MELO_ERROR_STREAM(outcome.message.view());
      }
    });
  }
}

Status Manager::knownStatus() const {
  const SafetyState state = board_.safety.known();
  const Slot* active = board_.inCommand(state);
  return {state.layer,     active != nullptr ? active->name : "",
          state.isLatched, board_.ticks.get(),
          cause_,          switcher_.target(),
          eventCount_};
}

void Manager::supervise() {
  workers::prepareOrdinaryThread("rocoma-manager");
  std::unique_lock<std::mutex> lock(mutex_);
  while (!isEnding_) {
    supervisorWakesAt_ = workers::TimePoint::min();  // Keeps settle from waking the very thread that calls it.
    supervisorWakesAt_ = settle();
    const auto sleep = std::min<workers::Duration>(supervisorWakesAt_ - board_.options.now(), std::chrono::hours(1));
    lock.unlock();
    board_.wakeup.waitUntil(workers::Clock::now() + sleep);
    lock.lock();
  }
}

void Manager::endSupervision() {
  if (supervisor_.joinable()) {
    {
      const std::lock_guard lock(mutex_);
      isEnding_ = true;
    }
    board_.wakeup.notify();
    supervisor_.join();
  }
}

}  // namespace rocoma
