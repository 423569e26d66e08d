#include "adapters/isolation/IsolatedAdapter.hpp"

#include "message_logger/message_logger.hpp"
#include "rocoma/controllers/ControllerAdapter.hpp"

namespace rocoma::isolation {

using detail::FaultKind;
using detail::Outcome;

namespace {

class WaiterScope {
 public:
  explicit WaiterScope(std::atomic<int>& waiters) : waiters_(waiters) { ++waiters_; }
  ~WaiterScope() { --waiters_; }

 private:
  std::atomic<int>& waiters_;
};

}  // namespace

IsolatedAdapter::IsolatedAdapter(const PluginLocation& location, const ProcessOptions& options,
                                 std::function<void(const Outcome&)> warn)
    : warn_(std::move(warn)) {
  hostSetup_.location = location;
  hostSetup_.location.copy = LibraryCopy::of(location.library);  // So that a restart runs the same code.
  hostSetup_.options = options;
}

void IsolatedAdapter::giveControllerCopies(const void* state, const void* command) {
  hostSetup_.state = *static_cast<const roco::NamedState*>(state);
  hostSetup_.command = *static_cast<const roco::NamedCommand*>(command);
  output_ = hostSetup_.command;
}

Outcome IsolatedAdapter::createController(const detail::Setup& setup) noexcept {
  return detail::catchAll("starting its process", [&] {
    hostSetup_.name = plugin_.getName();
    hostSetup_.parameterPath = plugin_.getParameterPath();
    hostSetup_.parameters = plugin_.getParameters();
    hostSetup_.setup = setup;
    hostSetup_.logsDebug = roco::log::detail::isEnabled(roco::log::Level::Debug);
    memory_.emplace(hostSetup_.state, hostSetup_.command);
    process_.emplace(hostSetup_.name, *memory_, encode(hostSetup_), hostSetup_.location.copy->file(),
                     [this](Generation generation, const Outcome& cause) {
                       if (isCreated_ && generation != started_) {
                         warn_({cause.kind, {cause.message.view(), "; it is being started again"}});
                       }
                     });
    Generation generation = 0;
    const Outcome outcome = process_->awaitReady(generation);
    if (outcome.isOk()) {
      takeDescription();
      isCreated_ = true;
    }
    return outcome;
  });
}

void IsolatedAdapter::takeDescription() {
  const HostDescription description = decodeHostDescription(memory_->loadDocument());
  claims_ = hostSetup_.command;
  for (const std::string& name : description.claims) {
    claims_.claim(name);
  }
  for (const std::string& name : description.statesLookedUp) {
    hostSetup_.state.claim(name);  // For the warning about an unused remap.
  }
  for (const std::string& name : description.referenceNames) {
    roco::Exchange(exchange_).addReference(name);
  }
  for (const std::string& name : description.valueNames) {
    roco::Exchange(exchange_).addValue(name);
  }
  exchange_.startBounds = description.startBounds;
  exchange_.tunables = description.tunables;
  for (const roco::detail::TunableInfo& tunable : exchange_.tunables) {
    exchange_.tuning.emplace_back(tunable.initial);
  }
  if (std::max({exchange_.references.size(), exchange_.values.size(), exchange_.tunables.size()}) >
      memory_->exchangeCapacity()) {
    throw std::length_error("at most " + std::to_string(memory_->exchangeCapacity()) +
                            " references, and as many values and tunables, are allowed in an isolated controller");
  }
}

Outcome IsolatedAdapter::prepareControllerGoal(int cell, const roco::Parameters& request) noexcept {
  return detail::catchAll("sending the goal", [&] {
    Channel& channel = memory_->header().hook;
    channel.goalCell = cell;
    memory_->storeDocument(encode(request));
    return call(channel, started_, Operation::PrepareGoal);
  });
}

Outcome IsolatedAdapter::call(Channel& channel, Generation generation, Operation operation,
                              const detail::Step& step) noexcept {
  const WaiterScope waiting(waiters_);
  channel.generation = generation;
  channel.operation = operation;
  channel.isFirst = step.isFirst ? 1 : 0;
  channel.hasUpstream = step.upstream != nullptr ? 1 : 0;
  if (step.upstream != nullptr) {
    memory_->storeCommand(*static_cast<const roco::NamedCommand*>(step.upstream));
  }
  if (operation <= Operation::Swap) {
    memory_->storeTuning(exchange_);
  }
  channel.time = step.time.time_since_epoch().count();
  const std::uint32_t request = channel.requestCount + 1;
  std::uint32_t seen = channel.wakeCount;
  if (process_->isAlive(generation)) {
    workers::incrementAndWake(channel.requestCount);
  }
  for (; process_->isAlive(generation); seen = channel.wakeCount) {
    if (channel.answered == request) {
      return channel.outcome.load();
    }
    workers::waitWhile(channel.wakeCount, seen);
  }
  // An answer that was the process's last act still counts.
  return channel.requestCount == request && channel.answered == request ? channel.outcome.load()
                                                                        : process_->causeOfDeath(generation);
}

Outcome IsolatedAdapter::callIfStarted(Operation operation) noexcept {
  const Generation generation = started_;
  return process_->isAlive(generation) ? call(memory_->header().hook, generation, operation) : Outcome();
}

Outcome IsolatedAdapter::swapController(const void* state,
                                        const roco::ControllerSwapStateInterfacePtr& swapState) noexcept {
  if (swapState) {
    MELO_WARN("%s is isolated, and a swap state cannot be passed to its process: it starts without one",
              hostSetup_.name.c_str());
  }
  const WaiterScope waiting(waiters_);
  Generation generation = 0;
  if (const Outcome outcome = process_->awaitReady(generation); !outcome.isOk()) {
    return outcome;
  }
  Channel& channel = memory_->header().hook;
  memory_->storeState(channel, *static_cast<const roco::NamedState*>(state));
  started_ = generation;
  const Outcome outcome = call(channel, generation, Operation::Swap);
  if (!outcome.isOk() && process_->isAlive(generation)) {
    started_ = 0;
  }
  return outcome;
}

Outcome IsolatedAdapter::stopController() noexcept {
  const Outcome outcome = callIfStarted(Operation::Stop);
  if (process_->isAlive(started_)) {  // Otherwise its death has been reported, and must not be a second time.
    started_ = 0;
  }
  return outcome;
}

Outcome IsolatedAdapter::cleanupController() noexcept {
  const auto generation = process_->ready();
  if (!generation) {
    return {};
  }
  process_->expectEnd();
  return call(memory_->header().hook, *generation, Operation::Cleanup);
}

Outcome IsolatedAdapter::stageControllerInput(const void* state) noexcept {
  memory_->storeState(memory_->header().step, *static_cast<const roco::NamedState*>(state));
  return {};
}

Outcome IsolatedAdapter::initializeControllerFast(const detail::Step& step) noexcept {
  const auto generation = process_->ready();
  if (!generation) {
    return {FaultKind::Crash, {"its process has died, and the next one is not ready yet"}};
  }
  started_ = *generation;
  return call(memory_->header().step, *generation, Operation::InitializeFast, step);
}

Outcome IsolatedAdapter::advanceController(const detail::Step& step) noexcept {
  Channel& channel = memory_->header().step;
  memory_->storeRequests(exchange_);
  const Outcome outcome = call(channel, started_, Operation::Advance, step);
  if (!detail::isUsable(outcome)) {
    return outcome;
  }
  const auto motion = static_cast<roco::detail::Motion>(channel.motion & 3U);
  motion_ = motion <= roco::detail::Motion::AtRest ? motion : roco::detail::Motion::Unknown;
  memory_->loadCommand(output_);
  memory_->loadResults(exchange_);
  // Checked again: the process's own check ran in memory that the controller can corrupt.
  const Outcome check = detail::checkCommand(output_, /*isLimiting=*/false, nullptr);
  return check.isOk() ? outcome : check;
}

}  // namespace rocoma::isolation
