#include "robot/hardware/FaultHold.hpp"

#include <algorithm>
#include <utility>

#include "robot/motion/MeasuredMotion.hpp"

namespace rocoma {

FaultHold::FaultHold(const roco::NamedState& state, const roco::NamedCommand& command, const roco::HardwareInfo& info)
    : held_(command),
      lastReadings_(roco::detail::RawValues::of(state)),
      lastCommands_(roco::detail::RawValues::of(command)) {
  for (const std::string& name : command.joints()) {
    const auto part = std::ranges::find(info.joints, name, &roco::PartInfo::name);
    const Joint joint{state.find(name + "/position"), command.find(name + "/position"),
                      command.limits(name).isContinuous || (part != info.joints.end() && part->limits.isContinuous)};
    if (joint.reading && joint.command) {
      joints_.push_back(joint);
    }
    if (const Speed speed{state.find(name + "/velocity"), command.find(name + "/velocity")};
        speed.reading && speed.command) {
      speeds_.push_back(speed);
    }
  }
}

double FaultHold::Joint::errorOf(double position, double measured) const {
  return position - measured - (isContinuous && mayBeWrapped(measured) ? wholeTurns(position - measured) : 0.0);
}

void FaultHold::noteReading(const roco::NamedState& state) {
  const double* const readings = roco::detail::RawValues::of(state).data();
  if (!isActive_) {
    std::copy_n(readings, lastReadings_.size(), lastReadings_.begin());
  } else if (std::exchange(awaitsReading_, false)) {
    for (Joint& joint : joints_) {
      joint.found = joint.reading.readingIn(readings);
      awaitsReading_ = awaitsReading_ || !joint.found;
    }
    for (Speed& speed : speeds_) {
      speed.found = speed.reading.readingIn(readings);
    }
  }
}

const roco::NamedCommand* FaultHold::amend(const roco::NamedCommand& command) {
  const double* const commands = roco::detail::RawValues::of(command).data();
  if (!isActive_) {
    std::copy_n(commands, lastCommands_.size(), lastCommands_.begin());
    return nullptr;
  }
  held_.copyValuesFrom(command);
  for (Joint& joint : joints_) {
    const Maybe wanted = joint.command.commandIn(commands);
    if (const Maybe found = std::exchange(joint.found, {}); found && wanted) {
      const double position = joint.anchor.valueOr(*wanted);
      const double error = joint.errorOf(position, *found);
      if (!isCommandStillValid(
              error, Maybe(joint.errorOf(lastCommands_[joint.command.index()], lastReadings_[joint.reading.index()]))
                         .valueOr(0.0))) {
        joint.anchor = position - error;
      }
    }
    if (wanted && joint.anchor) {
      held_.set({joint.command.index()}, *joint.anchor);
    }
  }
  for (Speed& speed : speeds_) {
    const double wanted = *speed.command.commandIn(commands);
    const Maybe found = std::exchange(speed.found, {});
    if (std::abs(wanted) > 0.0) {
      speed.share = found ? std::clamp(*found / wanted, 0.0, speed.share) : speed.share;
      held_.set({speed.command.index()}, speed.share * wanted);
    } else {
      speed.share = 1.0;
    }
  }
  return &held_;
}

void FaultHold::end() {
  isActive_ = awaitsReading_ = false;
  for (Joint& joint : joints_) {
    joint.found = joint.anchor = {};
  }
  for (Speed& speed : speeds_) {
    speed = {speed.reading, speed.command};
  }
}

}  // namespace rocoma
