#include "replay/ReplayedController.hpp"

#include <algorithm>
#include <cmath>

#include "text/Names.hpp"

namespace rocomad {
namespace {

using rocoma::recording::Group;
using rocoma::recording::Tick;
using text::quote;

rocoma::SystemSpec withPeriod(Config config, workers::Duration period) {
  config.system.period = period;
  return config;
}

double numberAt(const Tick& tick, const std::optional<std::size_t>& column) {
  return column ? tick.numbers[*column] : std::nan("");
}

}  // namespace

ReplayedController::ReplayedController(Config config, const std::string& name,
                                       const rocoma::recording::Description& description)
    : controller_(withPeriod(std::move(config), workers::Duration(description.periodNanoseconds)), name,
                  description.interfaces, description.isRealRobot) {
  for (const rocoma::Composition::Part& part : controller_.controller().composition->parts) {
    inputs_.push_back({rocoma::PartInput(part)});
  }
}

void ReplayedController::addEvent(const rocoma::recording::Event& event) {
  if (event.type == "tuning") {
    for (const auto& [name, value] : event.details.at("values").items()) {
      tunings_[event.details.at("revision")][name] =
          value.is_boolean() ? static_cast<double>(value.get<bool>()) : value.get<double>();
    }
  } else if (event.type == "goal") {
    goals_[event.details.at("id")] = event.details.at("goal");
  }
}

void ReplayedController::useColumnsOf(const rocoma::recording::TickCodec& codec, const std::string& recordedName) {
  stateColumns_.clear();
  for (const std::string& name : state_.names()) {
    stateColumns_.push_back(codec.find(Group::State, name));
  }
  motionColumns_.clear();
  for (const std::string& name : motionColumnsOf(state_)) {
    motionColumns_.emplace_back(codec, name, motionColumns_.size());
  }
  for (Input& input : inputs_) {
    const std::string& name =
        input.receiver.part().name == controller_.controller().name ? recordedName : input.receiver.part().name;
    input.references.clear();
    for (const std::string& reference : input.receiver.part().referenceNames) {
      input.references.push_back(codec.find(Group::Reference, std::string(name).append("/").append(reference)));
    }
    input.values.clear();
    for (const std::string& value : input.receiver.part().valueNames) {
      input.values.push_back(codec.find(Group::Value, std::string(name).append("/").append(value)));
    }
    if (!input.receiver.canResume() || std::ranges::count(input.values, ColumnIndex()) != 0) {
      input.values.clear();
    }
    input.tuning = codec.find(Group::Tuning, name);
    input.goal = codec.find(Group::Goal, name);
  }
}

bool ReplayedController::canResume() const {
  return std::ranges::none_of(inputs_, [](const Input& input) { return input.values.empty(); });
}

void ReplayedController::observe(const Tick& tick) {
  for (std::size_t i = 0; i < stateColumns_.size(); ++i) {
    state_.set({i}, numberAt(tick, stateColumns_[i]));
  }
  restoreMotion(state_, motionColumns_, tick.numbers);
}

rocoma::Outcome ReplayedController::step(const Tick& tick, workers::TimePoint time, bool hasInput) {
  const auto forEachInput = [&](auto give) {
    std::for_each(inputs_.begin(), hasInput ? inputs_.end() : inputs_.begin(), give);
  };
  forEachInput([&](Input& input) { giveTuning(input, numberAt(tick, input.tuning)); });
  const bool resumes = !controller_.isRunning() && !tick.isFirst && tick.failed.empty();
  if (!controller_.isRunning()) {
    if (!state_.checkState()) {
      observe(tick);
    }
    if (const rocoma::Outcome started = controller_.start(state_); !started.isOk()) {
      return started;
    }
  }
  forEachInput([&](Input& input) {
    const auto numbersAt = [&](const std::vector<ColumnIndex>& columns) {
      std::vector<double> numbers;
      std::ranges::transform(columns, std::back_inserter(numbers),
                             [&](ColumnIndex column) { return numberAt(tick, column); });
      return numbers;
    };
    input.receiver.restoreReferences(numbersAt(input.references));
    input.receiver.resumeFrom(resumes ? numbersAt(input.values) : std::vector<double>());
    giveGoal(input, numberAt(tick, input.goal));
  });

  observe(tick);
  return controller_.step(state_, time);
}

void ReplayedController::giveTuning(Input& input, double revision) {
  revision = std::isnan(revision) ? 0.0 : revision;
  if (std::exchange(input.revision, revision) == revision) {
    return;
  }
  try {
    input.receiver.restoreTuning(tunings_[revision]);
  } catch (const roco::InterfaceError& error) {
    warnings_.push_back("a recorded tuning of " + quote(input.receiver.part().name) + " is left out: " + error.what());
  }
}

void ReplayedController::giveGoal(Input& input, double mark) {
  if (!std::isnan(mark) && std::exchange(input.goalId, std::abs(mark)) != std::abs(mark)) {
    const rocoma::Outcome outcome = rocoma::detail::catchAll("reading it", [&] {
      if (!goals_.contains(input.goalId)) {
        return rocoma::Outcome(rocoma::FaultKind::ReturnedFalse, {"it was sent before the recording begins"});
      }
      return input.receiver.sendGoal(rocoma::parseGoal(goals_.at(input.goalId)));
    });
    if (!outcome.isOk()) {
      warnings_.push_back("a goal of " + quote(input.receiver.part().name) +
                          " is left out: " + std::string(outcome.message.view()));
    }
  }
  if (mark < 0.0 && goals_.contains(input.goalId)) {
    input.receiver.cancelGoal();
  }
}

}  // namespace rocomad
