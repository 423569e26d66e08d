#include "manager/Manager.hpp"

#include <algorithm>

#include "log/LogService.hpp"
#include "manager/EventLog.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/NearestName.hpp"
#include "workers/RealTime.hpp"

namespace rocoma {

using roco::detail::quote;

/// Holds the mutex, and brings the manager up to date both on taking it and on giving it back.
class Manager::Turn {
 public:
  explicit Turn(Manager& manager) : manager_(manager), lock_(manager.mutex_) { manager_.settle(); }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() { manager_.settle(); }

  template <class Condition>
  bool waitUntil(workers::TimePoint deadline, Condition condition) {
    manager_.settle();
    return manager_.settled_.wait_until(lock_, deadline, condition);
  }

 private:
  Manager& manager_;
  std::unique_lock<std::mutex> lock_;
};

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

void Manager::add(Role role, std::shared_ptr<detail::AdapterInterface> adapter, const std::string& emergency,
                  const Supervision& supervision) {
  const std::lock_guard setupLock(setupMutex_);
  if (!adapter) {
    throw SetupError("the controller is null");
  }
  auto slot = std::make_unique<Slot>();
  slot->name = adapter->controllerPlugin().getName();
  slot->adapter = std::move(adapter);
  slot->role = role;
  slot->emergency = board_.find(emergency, Role::Emergency);
  slot->policy = supervision.policy;
  slot->budget = supervision.budget.value_or(workers::fromSeconds(board_.options.setup.dt));
  slot->retries = supervision.retries;

  if (shutDownResult_) {
    throw SetupError("the manager has been shut down");
  }
  if (board_.slots().empty() != (role == Role::Failproof)) {
    throw SetupError("there must be exactly one failproof controller, and it must be set first");
  }
  if (board_.slots().size() == Board::kMaxSlots) {
    throw SetupError("there can be at most " + std::to_string(Board::kMaxSlots) + " controllers");
  }
  if (role != Role::Failproof && (slot->name.empty() || board_.find(slot->name, role) != nullptr)) {
    throw SetupError("the name " + quote(slot->name) + " is empty or taken; choose another");
  }
  if (!emergency.empty() && slot->emergency == nullptr) {
    throw SetupError("there is no emergency controller " + quote(emergency));
  }
  slot->worker = std::make_unique<workers::JobThread>("hooks-" + slot->name);
  if (const Outcome outcome = slot->adapter->createController(board_.options.setup); !outcome.isOk()) {
    throw SetupError(std::string(outcome.message.view()));
  }

  const Turn turn(*this);
  board_.publish(std::move(slot));
  if (role == Role::Failproof) {
    apply({Trigger::Enable, board_.options.startsLatched});
  }
}

Fault Manager::blameActive(const Outcome& reason) const noexcept {
  const Slot* active = board_.inCommand(board_.safety.load().state());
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
    if (switcher_.request(name, callback)) {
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
  if (!hasStoppedSince(since)) {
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
  using State = ControllerStatus::State;
  std::vector<ControllerStatus> list;
  {
    const Turn turn(*this);
    const Slot* active = board_.inCommand(board_.safety.known());
    for (const auto& slot : board_.slots()) {
      constexpr std::array kStates = {State::Inactive, State::Starting, State::Active, State::Stopping};
      ControllerStatus& entry = list.emplace_back();
      entry.state = slot.get() == active ? State::Active : kStates.at(static_cast<std::size_t>(slot->phase));
      entry.state = slot->isHung() ? State::Hung : entry.state;
    }
  }
  for (std::size_t i = 0; i < list.size(); ++i) {
    const Slot& slot = *board_.slots()[i];
    list[i].name = slot.name;
    list[i].role = slot.role;
    list[i].emergency = slot.emergency != nullptr ? std::optional(slot.emergency->name) : std::nullopt;
    list[i].processId = slot.adapter->controllerProcessId();
    list[i].budget = slot.budget;
    list[i].stepTime = slot.stepTime.summarize();
    list[i].overruns = slot.overruns.get();
    list[i].warnings = slot.warnings.get();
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
    const Slot* fallback = state.layer == Layer::Ok ? board_.inCommand(state)->emergency : nullptr;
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

bool Manager::shutDown(workers::Duration patience) {
  const std::lock_guard setupLock(setupMutex_);
  if (shutDownResult_) {
    return *shutDownResult_;
  }
  const workers::TimePoint stopDeadline = workers::Clock::now() + patience;
  {
    Turn turn(*this);
    switcher_.close();
    apply({Trigger::Disable});
    // All stop hooks come before any cleanup, which may take away what another controller uses.
    turn.waitUntil(stopDeadline, [&] {
      return std::ranges::all_of(board_.slots(),
                                 [](const auto& slot) { return slot->isHung() || slot->phase == Slot::Phase::Idle; });
    });
  }
  bool isClean = true;
  for (std::size_t i = board_.slots().size(); i-- > 0;) {
    isClean = cleanUp(*board_.slots()[i], stopDeadline, patience) && isClean;
  }
  endSupervision();
  eventThread_.finish(workers::Clock::now() + patience);
  shutDownResult_ = isClean;
  return isClean;
}

bool Manager::cleanUp(Slot& slot, workers::TimePoint stopDeadline, workers::Duration patience) {
  const auto result = std::make_shared<std::optional<bool>>();
  bool isClean = false;
  {
    Turn turn(*this);
    bool isQuiet = false;
    turn.waitUntil(stopDeadline, [&] {
      isQuiet = slot.phase == Slot::Phase::Idle && slot.gate.isOutside();
      return isQuiet || slot.isHung();
    });
    if (isQuiet) {
      lifecycle_.run(
          slot, "cleanup", [&slot] { return slot.adapter->cleanupController(); },
          [this, &slot, result](const Outcome& outcome) {
            lifecycle_.warnIfFailed(slot, outcome);
            *result = outcome.isOk();
          });
      turn.waitUntil(workers::Clock::now() + patience, [&] { return result->has_value(); });
    }
    if (!result->has_value()) {
      MELO_ERROR("%s is still inside a call, so it is left behind without its cleanup", slot.name.c_str());
      return false;
    }
    isClean = **result;
  }
  slot.worker->finish(workers::Clock::now() + patience);
  return isClean;
}

void Manager::supervise() {
  workers::prepareOrdinaryThread("rocoma-manager");
  std::unique_lock lock(mutex_);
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
