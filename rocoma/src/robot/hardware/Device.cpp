#include "robot/hardware/Device.hpp"

#include <algorithm>
#include <cmath>

#include "loader/PluginIndex.hpp"
#include "message_logger/message_logger.hpp"
#include "robot/StateShape.hpp"
#include "safety/ShortText.hpp"
#include "workers/RealTime.hpp"

namespace rocoma {
namespace {

using detail::Outcome;
using roco::detail::Access;
using roco::detail::RobotAlerts;

constexpr int kPeriodsUntilStale = 3;
constexpr int kPeriodsUntilSilent = 10;
constexpr workers::Duration kShortestSilence = std::chrono::seconds(1);

void markGpioCommands(const roco::HardwareInfo& info, roco::NamedCommand& command) {
  for (std::size_t i = 0; i < command.names().size(); ++i) {
    const std::string part = command.names()[i].substr(0, command.names()[i].rfind('/'));
    const auto has = [&](const auto& parts) { return std::ranges::count(parts, part, &roco::PartInfo::name) != 0; };
    if ((has(info.gpios) || has(info.sensors)) && !has(info.joints)) {
      roco::detail::setOfNoJoint(command, i);
    }
  }
}

}  // namespace

Device::Device(std::shared_ptr<roco::Hardware> hardware, const Timing& timing)
    : hardware_(std::move(hardware)), timing_(timing), period_(timing.loopPeriod) {
  const Outcome outcome =
      detail::callHook("describe", [&] { return Access::describe(*hardware_, blankState_, blankCommand_); });
  if (!outcome.isOk()) {
    throw PluginError(std::string(outcome.message.view()));
  }
  markGpioCommands(hardware_->getInfo(), blankCommand_);
  own_.state = blankState_;
  modes_ = command_ = blankCommand_;
  faultHold_.emplace(blankState_, blankCommand_, hardware_->getInfo());
  if (const auto rate = hardware_->ownThreadRate()) {
    if (!roco::Range{1e-3, 1e6}.contains(*rate)) {
      throw PluginError("its ownThreadRate must be from 0.001 to 1e6");
    }
    timing_.hasOwnThread = true;
    timing_.rate = timing.rate.value_or(*rate);
  }
  if (timing_.hasOwnThread) {
    period_ = timing_.rate ? workers::fromSeconds(1.0 / *timing_.rate) : period_;
    samples_.emplace([&] { return own_; });
    commandBuffer_.emplace([&] { return NumberedCommand{blankCommand_}; });
  } else if (timing.rate) {
    const double ticks = 1.0 / (*timing.rate * workers::toSeconds(period_));
    divisor_ = static_cast<std::uint64_t>(std::max(std::llround(ticks), 1LL));
    period_ *= static_cast<workers::Duration::rep>(divisor_);
    if (std::abs(ticks / static_cast<double>(divisor_) - 1.0) > 1e-3) {
      MELO_WARN("%s runs at %g Hz, since %g Hz does not divide the loop's rate", name().c_str(),
                1.0 / workers::toSeconds(period_), *timing.rate);
    }
  }
  if (hardware_->pacesLoop() && (timing_.hasOwnThread || divisor_ != 1)) {
    throw PluginError("it paces the loop, so it cannot have a rate or a thread of its own");
  }
}

Outcome Device::open() {
  isOpen_ = true;
  const Outcome outcome =
      detail::callHook("create", [&] { return Access::create(*hardware_, workers::toSeconds(period_)); });
  if (outcome.isOk() && timing_.hasOwnThread) {
    thread_.emplace(name());
    if (timing_.threadPriority > 0) {  // If it is denied, so was the loop's, which has reported that.
      thread_->post([this] { workers::setRealTimePriority(timing_.threadPriority); });
    }
    resumeThread();
  }
  return outcome;
}

void Device::resumeThread() {
  if (thread_) {
    thread_->setTask(workers::atFixedRate(period_, [this] { runCycle(); }));
  }
}

bool Device::pauseThread(workers::TimePoint deadline) {
  return !thread_ || (thread_->setTask(nullptr), thread_->flush(deadline));
}

Outcome Device::recover() {
  if (!isSuspended_) {
    return {};
  }
  Outcome outcome(detail::FaultKind::RobotHang, {"its thread is still inside a call"});
  if (pauseThread(workers::Clock::now() + kShortestSilence)) {
    outcome = detail::callHook("recover", [&] { return Access::recover(*hardware_); });
  }
  if (outcome.isOk()) {
    hasFailed_ = hasModes_ = false;
    faultHold_->end();
    phase_ = 0;
    commandsWritten_ = commandsSent_;  // A command from before the fault is not sent after it.
    own_.alerts.clear();
    own_.time = workers::Clock::now();
    if (thread_) {
      runCycle();  // So that the tick that follows sees the device as it is now.
    }
  }
  resumeThread();
  return outcome;
}

Outcome Device::close() {
  if (!std::exchange(isOpen_, false)) {
    return {};
  }
  if (!pauseThread(workers::Clock::now() + kShortestSilence + period_)) {
    return {detail::FaultKind::RobotHang, {"its thread is hung in a call, so it cannot be closed"}};
  }
  RobotAlerts ignored;
  if (thread_) {
    thread_.reset();
    writeLatestCommand(ignored);
  } else if (commandsWritten_ != commandsSent_) {
    writeNow(command_, ignored);
  }
  return detail::callHook("cleanup", [&] { return Access::cleanup(*hardware_); });
}

/// Forwards the hook's failure, and the alerts that the device raised in it.
bool Device::report(const Outcome& outcome, RobotAlerts& alerts) {
  RobotAlerts& raised = Access::rocoAlerts(*hardware_);
  if (!outcome.isOk()) {
    alerts.fault.raise(this->name(), outcome.message.view());
    faultHold_->noteFailure();
  }
  if (raised.stop.isRaised) {
    alerts.stop.raise(this->name(), raised.stop.message.view());
  }
  raised.clear();
  return outcome.isOk();
}

bool Device::readNow(RobotAlerts& alerts) {
  const workers::TimePoint began = timing_.hasOwnThread ? workers::Clock::now() : workers::TimePoint();
  const auto readState = [&] { return Access::read(*hardware_, own_.state); };
  if (!report(readKeepingShape(own_.state, blankState_, readState), alerts)) {
    return false;
  }
  if (timing_.hasOwnThread && workers::Clock::now() - (own_.readings > 0 ? own_.time : began) > silenceLimit()) {
    alerts.fault.raise(name(), "its thread stopped giving readings, and has since resumed");
    faultHold_->noteFailure();
  }
  faultHold_->noteReading(own_.state);
  return true;
}

workers::Duration Device::silenceLimit() const { return std::max(kShortestSilence, kPeriodsUntilSilent * period_); }

bool Device::hasOtherModes(const roco::NamedCommand& command) const {
  using roco::detail::isSetValue;
  const std::vector<double>& values = roco::detail::RawValues::of(command);
  const double* const before = roco::detail::RawValues::of(modes_).data();
  unsigned changes = 0;  // No branch, so that it is vectorized.
#pragma GCC unroll 4
  for (std::size_t i = 0; i < values.size(); ++i) {
    changes |= static_cast<unsigned>(isSetValue(values[i])) ^ static_cast<unsigned>(isSetValue(before[i]));
  }
  return changes != 0 || !hasModes_;
}

void Device::writeNow(const roco::NamedCommand& command, RobotAlerts& alerts) {
  if (hasOtherModes(command)) {
    modes_.copyValuesFrom(command);
    hasModes_ =
        report(detail::callHook("changeModes", [&] { return Access::changeModes(*hardware_, command); }), alerts);
  }
  if (hasModes_) {  // A drive in the wrong mode would take a position for a torque.
    const roco::NamedCommand* const held = faultHold_->amend(command);
    report(detail::callHook("write", [&] { return Access::write(*hardware_, held != nullptr ? *held : command); }),
           alerts);
  }
}

void Device::forward(const RobotAlerts& own, bool isStopRequested, RobotAlerts& alerts) {
  if (own.fault.isRaised) {
    hasFailed_ = true;
    alerts.fault.raise(name(), own.fault.message.view());
  }
  if (std::exchange(mustRaiseFault_, false) && !own.fault.isRaised) {
    alerts.fault.raise(name(), "it has failed, and has not been recovered since");
  }
  if (isStopRequested) {
    alerts.stop.raise(name(), own.stop.message.view());
  }
}

const roco::NamedState* Device::read(RobotAlerts& alerts) {
  if (isSuspended_) {
    isStale_ = true;
    age_ += timing_.loopPeriod;
    return nullptr;
  }
  if (timing_.hasOwnThread) {
    return takeSample(alerts);
  }
  bool hasRead = false;
  if (phase_ == 0) {  // Its alerts stay raised until its next read.
    own_.alerts.clear();
    hasRead = readNow(own_.alerts);
    isStale_ = !hasRead;
  }
  age_ = hasRead ? workers::Duration(0) : age_ + timing_.loopPeriod;
  forward(own_.alerts, own_.alerts.stop.isRaised, alerts);
  return hasRead ? &own_.state : nullptr;
}

void Device::send(RobotAlerts& alerts) {
  ++commandsSent_;
  if (timing_.hasOwnThread) {
    commandBuffer_->draft().command.copyValuesFrom(command_);
    commandBuffer_->draft().number = commandsSent_;
    commandBuffer_->publish();
  } else if (std::exchange(phase_, phase_ + 1 < divisor_ ? phase_ + 1 : 0) == 0 || hasOtherModes(command_)) {
    writeNow(command_, own_.alerts);
    commandsWritten_ = commandsSent_;
    forward(own_.alerts, own_.alerts.stop.isRaised, alerts);
  }
}

const roco::NamedState* Device::takeSample(RobotAlerts& alerts) {
  const Sample& sample = samples_->latest();
  const workers::TimePoint now = workers::Clock::now();
  if (startedAt_ == workers::TimePoint()) {
    startedAt_ = now;
  }
  age_ = now - (sample.readings > 0 ? sample.time : startedAt_);
  isStale_ = age_ > kPeriodsUntilStale * std::max(period_, timing_.loopPeriod);
  forward(sample.alerts,
          std::exchange(stopRequestsSeen_, sample.stopRequests) != sample.stopRequests || sample.alerts.stop.isRaised,
          alerts);
  if (const auto limit = silenceLimit(); age_ > limit) {
    hasFailed_ = true;
    alerts.fault.raise(
        name(),
        roco::detail::Message("its thread has given no reading for ").append(formatDuration(limit).view()).view());
  }
  return std::exchange(readingsSeen_, sample.readings) != sample.readings ? &sample.state : nullptr;
}

/// On the device's own thread. A fault stays raised until the device is recovered.
void Device::runCycle() {
  own_.alerts.stop.isRaised = false;
  Sample& sample = samples_->draft();
  if (readNow(own_.alerts)) {
    own_.time = workers::Clock::now();
    ++own_.readings;
    sample.state.copyValuesFrom(own_.state);
  } else {
    sample.state.copyValuesFrom(samples_->published().state);
  }
  writeLatestCommand(own_.alerts);
  own_.stopRequests += own_.alerts.stop.isRaised ? 1 : 0;
  sample.time = own_.time;
  sample.readings = own_.readings;
  sample.stopRequests = own_.stopRequests;
  sample.alerts = own_.alerts;
  samples_->publish();
}

/// A command is never repeated: if the loop stops, the writes must stop too, so that the drive's timeout acts.
void Device::writeLatestCommand(RobotAlerts& alerts) {
  if (const NumberedCommand& latest = commandBuffer_->latest(); latest.number > commandsWritten_) {
    commandsWritten_ = latest.number;
    writeNow(latest.command, alerts);
  }
}

}  // namespace rocoma
