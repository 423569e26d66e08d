#include "replay/ReplayedController.hpp"

#include <algorithm>
#include <cmath>

#include "config/Entries.hpp"
#include "config/Selection.hpp"
#include "loader/InterfaceJson.hpp"
#include "loader/YamlReader.hpp"
#include "recorder/MotionColumns.hpp"
#include "roco/detail/NearestName.hpp"
#include "rocoma/controllers/ControllerAdapter.hpp"

namespace rocomad {
namespace {

using roco::detail::quote;
using rocoma::Role;
using rocoma::recording::Group;
using rocoma::recording::Tick;

/// Has the recorded robot's interfaces, and is never opened.
struct RecordedRobot : roco::Robot<roco::NamedState, roco::NamedCommand> {
  const rocoma::recording::Description* description = nullptr;

  bool isRealRobot() const override { return description->isRealRobot; }
  bool describe(State& state, Command& command) override {
    rocoma::interfacesFromJson(description->interfaces, state, command);
    return true;
  }
  bool create(double /*dt*/) override { return false; }
  bool read(State& /*state*/) override { return false; }
  bool write(const Command& /*command*/) override { return false; }
  bool cleanup() override { return true; }
};

double numberAt(const Tick& tick, const std::optional<std::size_t>& place) {
  return place ? tick.numbers[*place] : std::nan("");
}

}  // namespace

ReplayedController::ReplayedController(Config config, const std::string& name,
                                       const rocoma::recording::Description& description)
    : config_(std::move(config)) {
  config_.system.period = workers::Duration(description.periodNanoseconds);
  config_.system.realTime.priority = 0;
  select(name);

  const auto robot =
      std::make_shared<rocoma::detail::RobotAdapter<RecordedRobot, roco::NamedState, roco::NamedCommand>>();
  robot->driver().description = &description;
  system_ = std::make_unique<rocoma::ControlSystem>(
      config_.system, rocoma::LoadedRobot{.robot = robot, .model = rocoma::Model::named(), .isRecording = true},
      rocoma::ControlSystem::Listeners());
  state_ = system_->robot().namedState();
  assembly_.emplace(config_).createModules();
  builder_.emplace(config_, assembly_->index(), assembly_->modules(), *system_)
      .prepare(*findEntry(config_, name, role_), role_);
  slot_ = builder_->composer().prepared().front().get();
  for (const rocoma::Composition::Part& part : slot_->composition->parts) {
    inputs_.push_back({&part});
  }
}

ReplayedController::~ReplayedController() {
  stop();
  builder_.reset();
  system_->shutDown();
}

void ReplayedController::select(const std::string& name) {
  constexpr std::array kRoles = {Role::Controller, Role::Emergency, Role::Failproof};
  const auto* const role =
      std::ranges::find_if(kRoles, [&](Role kind) { return findEntry(config_, name, kind) != nullptr; });
  if (role == kRoles.end()) {
    throw roco::ParameterError(config_.file.string() + " has no controller " + quote(name) + "; " +
                               roco::detail::suggest(name, namesOf(config_.controllers)));
  }
  role_ = *role;
  keepOnly(config_, role_ == Role::Controller ? Names{name} : Names(),
           role_ == Role::Emergency ? Names{name} : Names());
  Names modules;
  for (auto* entries : {&config_.controllers, &config_.emergencyControllers, &config_.members}) {
    for (ControllerEntry& entry : *entries) {
      entry.isolation.reset();
      if (std::exchange(entry.spec.isAsync, false)) {
        warnings_.push_back(quote(entry.name.name) +
                            " is async, and a replay steps it within the tick, so its commands come earlier");
      }
      std::ranges::transform(entry.sharedModules, std::inserter(modules, modules.end()), &Reference::name);
    }
  }
  std::erase_if(config_.sharedModules, [&](const PluginEntry& module) { return !modules.contains(module.name.name); });
}

void ReplayedController::learn(const rocoma::recording::Event& event) {
  if (event.type == "tuning") {
    tunings_[event.details.at("revision")] = event.details.at("values");
  } else if (event.type == "goal") {
    goals_[event.details.at("id")] = event.details.at("goal");
  }
}

void ReplayedController::useColumnsOf(const rocoma::recording::TickCodec& codec, const std::string& recordedName) {
  statePlaces_.clear();
  for (const std::string& name : state_.names()) {
    statePlaces_.push_back(codec.find(Group::State, name));
  }
  motionPlaces_.clear();
  for (const std::string& name : motionColumnsOf(state_)) {
    motionPlaces_.push_back(codec.find(Group::Motion, name));
  }
  for (Input& input : inputs_) {
    const std::string& name = input.part->name == slot_->name ? recordedName : input.part->name;
    input.references.clear();
    for (const std::string& reference : input.part->referenceNames) {
      input.references.push_back(codec.find(Group::Reference, std::string(name).append("/").append(reference)));
    }
    input.tuning = codec.find(Group::Tuning, name);
    input.goal = codec.find(Group::Goal, name);
  }
}

void ReplayedController::observe(const Tick& tick) {
  for (std::size_t i = 0; i < statePlaces_.size(); ++i) {
    state_.set({i}, numberAt(tick, statePlaces_[i]));
  }
  restoreMotion(state_, [&](std::size_t column) { return numberAt(tick, motionPlaces_[column]); });
}

rocoma::Outcome ReplayedController::step(const Tick& tick, workers::TimePoint time, bool hasInput) {
  rocoma::detail::AdapterInterface& adapter = *slot_->adapter;
  const rocoma::detail::Step step{time, !isRunning_};
  const auto forEachInput = [&](auto give) {
    std::for_each(inputs_.begin(), hasInput ? inputs_.end() : inputs_.begin(), give);
  };
  forEachInput([&](Input& input) { giveTuning(input, numberAt(tick, input.tuning)); });
  if (step.isFirst && role_ == Role::Controller) {
    if (!state_.checkState()) {
      observe(tick);
    }
    if (const rocoma::Outcome started = adapter.swapController(&state_, nullptr); !started.isOk()) {
      return started;
    }
  }
  isRunning_ = true;
  forEachInput([&](Input& input) {
    std::vector<double> references;
    std::ranges::transform(input.references, std::back_inserter(references),
                           [&](Place place) { return numberAt(tick, place); });
    input.part->adapter->restoreReferences(references);
    giveGoal(input, numberAt(tick, input.goal));
  });

  observe(tick);
  const auto stops = [&](const rocoma::Outcome& outcome) { return rocoma::stopsUnder(slot_->policy, outcome); };
  const rocoma::Outcome outcome =
      runUnsupervisedStep(adapter, &state_, step, step.isFirst && role_ == Role::Emergency, stops);
  return stops(outcome) ? outcome : rocoma::Outcome();
}

void ReplayedController::giveTuning(Input& input, double revision) {
  revision = std::isnan(revision) ? 0.0 : revision;
  if (std::exchange(input.revision, revision) == revision) {
    return;
  }
  rocoma::Tuning& tuning = input.part->adapter->tuning();
  const auto recorded = tunings_.find(revision);
  rocoma::Tuning::Changes changes;
  for (const roco::detail::TunableInfo& tunable : tuning.tunables()) {
    const bool isRecorded = recorded != tunings_.end() && recorded->second.contains(tunable.name);
    const rocoma::recording::Json value =
        isRecorded ? recorded->second.at(tunable.name) : rocoma::recording::Json(tunable.initial);
    const double number = value.is_boolean() ? static_cast<double>(value.get<bool>()) : value.get<double>();
    tunable.type == roco::detail::TunableInfo::Type::Boolean ? changes.emplace(tunable.name, number != 0.0)
                                                             : changes.emplace(tunable.name, number);
  }
  try {
    tuning.set(changes);
  } catch (const roco::InterfaceError& error) {
    warnings_.push_back("a recorded tuning of " + quote(input.part->name) + " is left out: " + error.what());
  }
}

void ReplayedController::giveGoal(Input& input, double mark) {
  if (!std::isnan(mark) && std::exchange(input.goalId, std::abs(mark)) != std::abs(mark)) {
    std::erase_if(usedCells_, [](rocoma::GoalCell* cell) {
      return cell->state != rocoma::GoalState::Running && (cell->state = rocoma::GoalState::Free, true);
    });
    input.cell = nullptr;
    rocoma::OperatedAdapter& adapter = *input.part->adapter;
    const rocoma::Outcome outcome = rocoma::detail::catchAll("reading it", [&] {
      if (!goals_.contains(input.goalId)) {
        return rocoma::Outcome(rocoma::FaultKind::ReturnedFalse, {"it was sent before the recording begins"});
      }
      return adapter.offerGoal(rocoma::parseGoal(goals_.at(input.goalId)), adapter.starts(),
                               [&](rocoma::GoalCell& cell) {
                                 input.cell = usedCells_.emplace_back(&cell);
                                 return true;
                               });
    });
    if (!outcome.isOk()) {
      warnings_.push_back("a goal of " + quote(input.part->name) +
                          " is left out: " + std::string(outcome.message.view()));
    }
  }
  if (mark < 0.0 && input.cell != nullptr) {
    input.cell->isCancelled = true;
  }
}

const roco::NamedCommand& ReplayedController::output() const {
  return *static_cast<const roco::NamedCommand*>(slot_->adapter->controllerOutput());
}

void ReplayedController::stop() {
  if (std::exchange(isRunning_, false)) {
    rocoma::stopWholly(*slot_->adapter);
  }
}

}  // namespace rocomad
