#include "driver/ServoChain.hpp"

#include <cmath>
#include <set>

#include <message_logger/message_logger.hpp>

#include "driver/CycleTime.hpp"

namespace servo {
namespace {

using namespace std::chrono_literals;

constexpr Duration kStartTimeout = 50ms;
/// So that one stall of the computer is not a fault.
constexpr int kFewestMisses = 3;
/// For writes that have no reply and are not read back.
constexpr int kRepeats = 3;
/// If the gap between two cycles is longer, a servo may have restarted in it, and its joint may have fallen.
constexpr Duration kLongestGap = 30ms;
/// Without a watchdog, wheels are stopped this long after the last command.
constexpr Duration kLongestTimeWithoutCommand = 100ms;
constexpr double kLargestJump = 0.15 / kRadiansPerTick;
constexpr double kRestSpeed = 0.1 / kRadiansPerTick;

}  // namespace

ServoChain::ServoChain(Port& port, const Family& family, const BusSpec& spec)
    : family_(family),
      spec_(spec),
      bus_(port, family.protocol, spec.baudRate),
      answers_(spec.servos.size()),
      noCommands_(spec.servos.size(), std::nan("")),
      cycleTimeout_(spec.replyTimeout) {
  for (const ServoSpec& servo : spec.servos) {
    entries_.push_back({family.makeServo(bus_, spec, servo)});
  }
}

void ServoChain::start() {
  if (!bus_.port().isOpen()) {
    bus_.port().open(spec_.baudRate);
  }
  repeatOnRunningServos(&Servo::pause);
  bus_.setReplyTimeout(std::max(kStartTimeout, spec_.replyTimeout));
  try {
    startStoppedServos();
  } catch (const ServoError&) {
    resumeCycles();
    throw;
  }
  resumeCycles();
}

void ServoChain::repeatOnRunningServos(void (Servo::*action)()) {
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    std::ranges::for_each(running(), action, &Entry::servo);
  }
}

void ServoChain::resumeCycles() {
  repeatOnRunningServos(&Servo::resume);
  bus_.setReplyTimeout(cycleTimeout_);
  cyclesWithoutCommand_.reset();
  requireTorqueChecks();
}

/// Only the first health block, because all of them could take longer than the watchdog allows.
void ServoChain::requireTorqueChecks() {
  for (Entry& entry : running()) {
    entry.pendingChecks = std::max<std::size_t>(entry.pendingChecks, 1);
  }
}

/// Every check comes before the first servo gets torque.
void ServoChain::startStoppedServos() {
  identifyStoppedServos();
  std::ranges::for_each(stopped(), &Servo::configure, &Entry::servo);
  cycleTimeout_ = spec_.replyTimeout + measureReplyDelay(bus_, family_, spec_);
  std::ranges::for_each(stopped(), &Servo::planStart, &Entry::servo);
  for (const Entry& entry : stopped()) {
    entry.servo->planStart();  // A limp joint may have sunk meanwhile.
    entry.servo->startTorque();
  }
  std::ranges::for_each(stopped(), &Servo::armWatchdog, &Entry::servo);
  hasStarted_ = true;
  for (Entry& entry : entries_) {
    if (!entry.isRunning) {
      entry = {std::move(entry.servo), entry.status, /*isRunning=*/true};
      entry.readAt = bus_.port().now();
    }
  }
}

void ServoChain::identifyStoppedServos() {
  std::string firstFault;
  std::string others;
  std::string versions;
  std::set<std::string> distinct;
  for (const Entry& entry : stopped()) {
    try {
      const std::string version = entry.servo->identify();
      distinct.insert(version);
      versions.append(versions.empty() ? "" : ", ").append(version + " on " + entry.servo->label());
    } catch (const ServoError& error) {
      others += firstFault.empty() ? "" : " " + std::to_string(entry.servo->spec().id);
      firstFault = firstFault.empty() ? error.what() : firstFault;
    }
  }
  if (!firstFault.empty()) {
    throw ServoError(firstFault + (others.empty() ? "" : ". These IDs fail too:" + others) +
                     ". Without a daemon, rocomactl scan " + spec_.port + " lists the servos");
  }
  if (distinct.size() > 1 && &family_ == &kFeetechFamily) {
    MELO_WARN_STREAM(spec_.port << " has a mix of firmware versions, which can garble replies: " << versions);
  } else if (!versions.empty()) {
    MELO_INFO_STREAM(spec_.port << " has the firmware " << versions);
  }
}

template <class Action>
void ServoChain::catchFault(Entry& entry, Action action) {
  try {
    action();
  } catch (const ServoError& error) {
    if (std::exchange(entry.isRunning, false)) {
      roco::log::write(roco::log::Level::Error, error.what());  // The cause of the stop names only the first.
      fault_ = fault_.empty() ? error.what() : fault_;
    }
    entry.pendingChecks = 0;
    entry.servo->invalidateTurnCount();
  }
}

/// Returns true if the reads must stop too. Every instruction resets a servo's watchdog, so it would never trip.
bool ServoChain::handleCommandTimeout() {
  if (!cyclesWithoutCommand_) {
    return false;
  }
  const bool hasWatchdog = spec_.watchdog > 0s;
  const Duration timeout = hasWatchdog ? spec_.watchdog / 2 : kLongestTimeWithoutCommand;
  const auto limit = std::max<Duration::rep>(timeout / spec_.period, 2);
  const Duration::rep cycles = (*cyclesWithoutCommand_)++;
  if (cycles == limit) {
    for (int repeat = 0; repeat < kRepeats; ++repeat) {
      sendGoals(noCommands_);  // Wheels need not wait for the watchdog.
    }
  }
  return hasWatchdog && cycles >= limit;
}

void ServoChain::read() {
  if (handleCommandTimeout()) {
    for (Entry& entry : entries_) {
      entry.pendingChecks = entry.isRunning ? family_.healthBlocks.size() : 0;
      entry.status.age = toSeconds(bus_.port().now() - entry.readAt);
    }
    return;
  }
  if (bus_.port().now() - cycleEndedAt_ > spec_.period + kLongestGap) {
    requireTorqueChecks();
  }
  readAllServos();
  checkNextHealthBlock();
  cycleEndedAt_ = bus_.port().now();
  if (!fault_.empty()) {
    throw ServoError(std::exchange(fault_, {}));
  }
}

void ServoChain::readAllServos() {
  Buffer ids;
  for (const Entry& entry : entries_) {
    if (!entry.isUnreachable) {
      ids.push_back(entry.servo->spec().id);
    }
  }
  const auto answers = std::span(answers_).first(ids.size());
  if (!ids.empty()) {
    bus_.syncRead(bytesOf(ids), family_.cyclicBlock, answers);
  }
  // The servos after a silent one may wait for it. That does not count as a lost reply of theirs.
  const auto lastAnswered =
      std::ranges::find(answers.rbegin(), answers.rend(), Bus::Result::Answered, &Bus::Answer::result);
  auto answer = answers.begin();
  for (Entry& entry : entries_) {
    entry.status.age = std::max(toSeconds(bus_.port().now() - entry.readAt), 1e-9);
    if (!entry.isUnreachable) {
      catchFault(entry, [&] { readServo(entry, *answer, answer <= lastAnswered.base()); });
      ++answer;
    }
  }
}

void ServoChain::checkNextHealthBlock() {
  Entry& entry = entries_[healthCheckCount_ % entries_.size()];
  const Block block = family_.healthBlocks[healthCheckCount_++ / entries_.size() % family_.healthBlocks.size()];
  if (entry.status.age == 0.0) {
    catchFault(entry, [&] { passesCheck(entry, block); });
  }
}

void ServoChain::readServo(Entry& entry, Bus::Answer& answer, bool wasAsked) {
  Servo& servo = *entry.servo;
  for (int tries = 0; tries < 2; ++tries) {
    if (tries > 0) {
      answer = bus_.read(servo.spec().id, family_.cyclicBlock);
    }
    while (answer && entry.pendingChecks > 0 && passesCheck(entry, family_.healthBlocks[entry.pendingChecks - 1])) {
      --entry.pendingChecks;
    }
    if (answer && entry.pendingChecks > 0) {
      break;
    }
    if (answer && servo.acceptReading(answer.reply)) {
      entry.misses = 0;
      entry.wouldJump = false;
      entry.readAt = bus_.port().now();
      entry.status.age = 0.0;
      if (entry.isRunning) {
        servo.checkReading();
      }
      return;
    }
    answer.result = answer ? Bus::Result::Garbled : answer.result;
    if (wasAsked || tries > 0) {
      countFailure(entry, answer.result);
    }
  }
  if (!answer) {
    entry.pendingChecks = entry.isRunning ? family_.healthBlocks.size() : 0;
  }
  recordMiss(entry, answer.result);
}

bool ServoChain::passesCheck(Entry& entry, Block block) {
  const Bus::Answer answer = bus_.read(entry.servo->spec().id, block);
  if (!answer) {
    countFailure(entry, answer.result);
    return false;
  }
  entry.servo->updateHealth(block, answer.reply);
  if (entry.isRunning) {
    entry.servo->checkHealth(block, answer.reply);
  }
  return true;
}

void ServoChain::countFailure(Entry& entry, Bus::Result result) {
  ++(result == Bus::Result::Garbled ? entry.status.garbledReplies : entry.status.lostReplies);
}

void ServoChain::recordMiss(Entry& entry, Bus::Result result) {
  const Time now = bus_.port().now();
  if (entry.misses++ == 0) {
    entry.missingSince = now;
  }
  const bool isTooLong = now - entry.missingSince >= spec_.errorTimeout || entry.wouldJump;
  if (!bus_.port().isOpen() || (entry.misses >= kFewestMisses && isTooLong)) {
    entry.isUnreachable = true;
    throw ServoError(entry.servo->label() + " " + entry.servo->adviceFor(result));
  }
}

void ServoChain::write(std::span<const double> commands) {
  cyclesWithoutCommand_ = 0;
  sendGoals(commands);
}

void ServoChain::sendGoals(std::span<const double> commands) {
  for (const Mode mode : {Mode::Position, Mode::Velocity, Mode::Effort, Mode::Pwm}) {
    boost::container::static_vector<Bus::Value, kMaxServos> goals;
    const Register* target = nullptr;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      Entry& entry = entries_[i];
      const ServoSpec& servo = entry.servo->spec();
      // A failed servo may still receive, and in these modes it keeps moving until it gets a zero.
      const bool mustStop =
          (mode == Mode::Velocity || mode == Mode::Pwm) && (std::isnan(commands[i]) || !entry.isRunning);
      if (servo.mode != mode || servo.isPassive || (std::isnan(commands[i]) && !mustStop)) {
        continue;
      }
      const std::int64_t goal = mustStop ? 0 : entry.servo->goalFor(commands[i]);
      if (mode == Mode::Position && (!entry.isRunning || entry.pendingChecks > 0)) {
        entry.wouldJump = std::abs(static_cast<double>(goal - entry.sentGoal.value_or(goal))) > kLargestJump;
        continue;
      }
      entry.sentGoal = goal;
      target = &entry.servo->goalRegister();
      goals.push_back({servo.id, goal});
    }
    if (target != nullptr) {
      bus_.write(*target, {goals.data(), goals.size()});
    }
  }
}

void ServoChain::stop() {
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    for (const Entry& entry : entries_) {
      Servo& servo = *entry.servo;
      // The last current carries the load of a joint at rest. If it may be moving, its watchdog stays armed.
      const bool isAtRest =
          entry.status.age == 0.0 && std::abs(servo.reading().velocity / servo.spec().position.factor) < kRestSpeed;
      if (entry.isRunning && (servo.spec().mode != Mode::Effort || isAtRest)) {
        servo.pause();
      }
      if (hasStarted_ && spec_.disablesTorqueAtExit) {
        servo.turnTorqueOff();
      }
    }
  }
  bus_.waitIdle(2ms);  // Closing the port may drop bytes that are not yet sent.
}

}  // namespace servo
