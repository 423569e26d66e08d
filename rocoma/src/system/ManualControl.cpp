#include "system/ManualControl.hpp"

#include "adapters/OperatedAdapter.hpp"
#include "loop/ControlCycle.hpp"
#include "system/ControllerBuilder.hpp"
#include "text/Names.hpp"

namespace rocoma {
namespace {

/// Has the recorded robot's interfaces, and is never opened.
struct RecordedRobot : roco::Robot<roco::NamedState, roco::NamedCommand> {
  const nlohmann::json* interfaces = nullptr;
  bool isReal = false;

  bool isRealRobot() const override { return isReal; }
  bool describe(State& state, Command& command) override {
    return interfacesFromJson(*interfaces, state, command), true;
  }
  bool create(double /*dt*/) override { return false; }
  bool read(State& /*state*/) override { return false; }
  bool write(const Command& /*command*/) override { return false; }
  bool cleanup() override { return true; }
};

}  // namespace

const roco::NamedCommand& PartInput::claims() const {
  return *static_cast<const roco::NamedCommand*>(part_->adapter->controllerClaims());
}

void PartInput::setReferences(const std::map<std::string, double>& references, workers::TimePoint now) const {
  part_->adapter->setReferences(references, now);
}

void PartInput::restoreReferences(const std::vector<double>& references) const {
  part_->adapter->restoreReferences(references);
}

bool PartInput::canResume() const { return part_->adapter->controllerExchange().keepsStateInValues; }

void PartInput::resumeFrom(const std::vector<double>& values) const { part_->adapter->resumeFrom(values); }

void PartInput::restoreTuning(const std::map<std::string, double>& values) const {
  Tuning::Changes changes;
  for (const roco::detail::TunableInfo& tunable : part_->adapter->tuning().tunables()) {
    const double number = values.contains(tunable.name) ? values.at(tunable.name) : tunable.initial;
    tunable.type == roco::detail::TunableInfo::Type::Boolean ? changes.emplace(tunable.name, number != 0.0)
                                                             : changes.emplace(tunable.name, number);
  }
  part_->adapter->tuning().set(changes);
}

Outcome PartInput::sendGoal(const roco::Parameters& goal) {
  std::erase_if(cells_, [](GoalCell* cell) {
    return cell->state != GoalState::Running && (cell->state = GoalState::Free, true);
  });
  latest_ = nullptr;
  return part_->adapter->offerGoal(goal, part_->adapter->starts(), [this](GoalCell& cell) {
    latest_ = cells_.emplace_back(&cell);
    cell.id = 1;
    return true;
  });
}

void PartInput::cancelGoal() {
  if (latest_ != nullptr) {
    latest_->isCancelled = true;
  }
}

GoalState PartInput::goalState() const { return latest_ != nullptr ? latest_->state.load() : GoalState::Free; }
std::string PartInput::goalMessage() const { return std::string(latest_ != nullptr ? latest_->message.view() : ""); }

ManualLoop::ManualLoop(ControlSystem& system)
    : system_(system),
      cycle_(std::make_unique<ControlCycle>(system.robot(), system.manager().shared(), system.manager().ticker())) {}

ManualLoop::~ManualLoop() = default;
Outcome ManualLoop::openRobot() { return system_.robot().open(); }
const LoadedController& ManualLoop::inCommand() const { return *system_.manager().shared().inCommand(); }

ManualLoop::Tick ManualLoop::tick() {
  const bool hasStepFailed = cycle_->run()->step.failed != nullptr;
  return {hasStepFailed, cycle_->health() == RobotHealth::Faulted,
          system_.robot().asNamedState(system_.robot().state())};
}

void ManualLoop::flushEvents() {
  system_.manager().status();  // Makes the manager read its journal.
  system_.manager().eventThread().flush();
}

SteppedController::SteppedController(SystemSpec spec, const std::string& name, const nlohmann::json& interfaces,
                                     bool isRealRobot)
    : spec_(std::move(spec)) {
  spec_.system.realTime.priority = 0;
  const Role role = select(name);
  const auto robot = std::make_shared<detail::RobotAdapter<RecordedRobot, roco::NamedState, roco::NamedCommand>>();
  robot->driver().interfaces = &interfaces;
  robot->driver().isReal = isRealRobot;
  system_ = std::make_unique<ControlSystem>(spec_.system,
                                            LoadedRobot{.robot = robot, .model = Model::named(), .isRecording = true},
                                            ControlSystem::Listeners());
  assembly_.emplace(spec_).createModules();
  builder_ = std::make_unique<ControllerBuilder>(spec_, assembly_->index(), assembly_->modules(), *system_);
  builder_->prepare(*findEntry(spec_, name, role), role);
}

SteppedController::~SteppedController() {
  stop();
  builder_.reset();
  system_->shutDown();
}

Role SteppedController::select(const std::string& name) {
  using text::quote;
  constexpr std::array kRoles = {Role::Controller, Role::Emergency, Role::Failproof};
  const auto* const role =
      std::ranges::find_if(kRoles, [&](Role kind) { return findEntry(spec_, name, kind) != nullptr; });
  if (role == kRoles.end()) {
    throw roco::ParameterError(spec_.file.string() + " has no controller " + quote(name) + "; " +
                               text::suggest(name, namesOf(spec_.controllers)));
  }
  keepOnly(spec_, *role == Role::Controller ? NameSet{name} : NameSet(),
           *role == Role::Emergency ? NameSet{name} : NameSet());
  NameSet modules;
  for (auto* entries : {&spec_.controllers, &spec_.emergencyControllers, &spec_.members}) {
    for (ControllerEntry& entry : *entries) {
      entry.isolation.reset();
      if (std::exchange(entry.spec.isAsync, false)) {
        warnings_.push_back(quote(entry.name.name) +
                            " is async, and a replay steps it within the tick, so its commands come earlier");
      }
      std::ranges::transform(entry.sharedModules, std::inserter(modules, modules.end()), &Reference::name);
    }
  }
  std::erase_if(spec_.sharedModules, [&](const PluginEntry& module) { return !modules.contains(module.name.name); });
  return *role;
}

const LoadedController& SteppedController::controller() const { return builder_->composer().prepared().front(); }

Outcome SteppedController::start(const roco::NamedState& state) const {
  return controller().role == Role::Controller ? controller().adapter->swapController(&state, nullptr) : Outcome();
}

Outcome SteppedController::step(const roco::NamedState& state, workers::TimePoint time) {
  const detail::Step step{time, !std::exchange(isRunning_, true)};
  const auto stops = [&](const Outcome& outcome) { return stopsUnder(controller().policy, outcome); };
  const Outcome outcome = runUnsupervisedStep(*controller().adapter, &state, step,
                                              step.isFirst && controller().role == Role::Emergency, stops);
  return stops(outcome) ? outcome : Outcome();
}

const roco::NamedCommand& SteppedController::output() const {
  return *static_cast<const roco::NamedCommand*>(controller().adapter->controllerOutput());
}

void SteppedController::stop() {
  if (std::exchange(isRunning_, false)) {
    runStopHooks(*controller().adapter);
  }
}

}  // namespace rocoma
