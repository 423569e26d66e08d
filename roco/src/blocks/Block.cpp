#include "roco/blocks/Block.hpp"

#include <algorithm>
#include <cmath>

namespace roco::blocks {

using roco::detail::Condition;

Block::Block(const BlockSetup& setup)
    : configuration_(setup.configuration),
      name_(configuration_.get("name", configuration_.get<std::string>("type", ""))),
      size_(setup.size),
      dt_(setup.dt),
      policy_(roco::detail::readPolicy(configuration_)) {
  if (size_ < 1 || !(dt_ > 0.0 && std::isfinite(dt_))) {
    configuration_.refuse("a block needs a size of at least 1, and a dt above 0");
  }
  if (configuration_.has("budget_ms")) {
    budget_.emplace(configuration_.get("budget_ms", 0.0, 0.0, 1e9));
  }
}

void Block::declare(const std::string& name, double& value, double min, double max) {
  value = configuration_.get(name, std::isnan(value) ? configuration_.get<double>(name) : value, min, max);
  parameters_.push_back({name, &value, min, max});
}

bool Block::setParameter(std::string_view name, double value) {
  const auto parameter = std::ranges::find(parameters_, name, &Parameter::name);
  if (parameter == parameters_.end() || !(value >= parameter->min && value <= parameter->max)) {
    return false;
  }
  *parameter->value = value;
  return isRetuned_ = true;
}

StepStatus Block::run(const Signal* reference, const Signal& input, Signal& output) {
  if (input.size() != size_ || output.size() != size_ || (reference != nullptr && reference->size() != size_)) {
    return StepStatus::FatalError;
  }
  if (!input.allFinite() || (reference != nullptr && !reference->allFinite())) {  // It would stay in the block's state.
    return underPolicy(StepStatus::NonFatalError, /*isLate=*/false);
  }
  using Clock = std::chrono::steady_clock;
  const Clock::time_point began = budget_ ? Clock::now() : Clock::time_point();
  const StepStatus status = compute(reference, input, output);
  isFresh_ = isRetuned_ = false;
  return underPolicy(output.allFinite() ? status : std::max(status, StepStatus::NonFatalError),
                     budget_ && Clock::now() - began > *budget_);
}

StepStatus Block::underPolicy(StepStatus status, bool isLate) const {
  const auto apply = [this](Condition condition, StepStatus asWarning) {
    const std::array statuses = {StepStatus::Ok, asWarning, StepStatus::NonFatalError, StepStatus::FatalError};
    return statuses[static_cast<std::size_t>(reactionTo(condition, policy_))];
  };
  // The conditions after the deadline are in the order of the statuses.
  return std::max(status == StepStatus::Ok ? status : apply(static_cast<Condition>(status), status),
                  isLate ? apply(Condition::DeadlineMissed, StepStatus::Stale) : StepStatus::Ok);
}

}  // namespace roco::blocks
