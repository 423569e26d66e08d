#include "driver/ServoChain.hpp"

#include <cmath>
#include <set>

#include <message_logger/message_logger.hpp>

#include "driver/CycleTime.hpp"

namespace servo {
namespace {

using namespace std::chrono_literals;

constexpr Duration kStartTimeout = 50ms;
/// So that one stall of the computer is no fault.
constexpr int kFewestMisses = 3;
/// For writes that have no reply and are not read back.
constexpr int kRepeats = 3;
/// A servo can restart unseen in a longer time between two cycles, and its joint can fall.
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
    links_.push_back({family.makeServo(bus_, spec, servo)});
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
    std::ranges::for_each(running(), action, &Link::servo);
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
  for (Link& link : running()) {
    link.checksOwed = std::max<std::size_t>(link.checksOwed, 1);
  }
}

/// Every check comes before the first servo gets torque.
void ServoChain::startStoppedServos() {
  identifyStoppedServos();
  std::ranges::for_each(stopped(), &Servo::configure, &Link::servo);
  cycleTimeout_ = spec_.replyTimeout + measureReplyDelay(bus_, family_, spec_);
  std::ranges::for_each(stopped(), &Servo::planStart, &Link::servo);
  for (const Link& link : stopped()) {
    link.servo->planStart();  // A limp joint may have sunk meanwhile.
    link.servo->startTorque();
  }
  std::ranges::for_each(stopped(), &Servo::armWatchdog, &Link::servo);
  hasStarted_ = true;
  for (Link& link : links_) {
    if (!link.isRunning) {
      link = {std::move(link.servo), link.status, /*isRunning=*/true};
      link.readAt = bus_.port().now();
    }
  }
}

void ServoChain::identifyStoppedServos() {
  std::string firstFault;
  std::string others;
  std::string versions;
  std::set<std::string> distinct;
  for (const Link& link : stopped()) {
    try {
      const std::string version = link.servo->identify();
      distinct.insert(version);
      versions.append(versions.empty() ? "" : ", ").append(version + " on " + link.servo->label());
    } catch (const ServoError& error) {
      others += firstFault.empty() ? "" : " " + std::to_string(link.servo->spec().id);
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
void ServoChain::guarded(Link& link, Action action) {
  try {
    action();
  } catch (const ServoError& error) {
    if (std::exchange(link.isRunning, false)) {
      roco::log::write(roco::log::Level::Error, error.what());  // The cause of the stop names only the first.
      fault_ = fault_.empty() ? error.what() : fault_;
    }
    link.checksOwed = 0;
    link.servo->doubtTurn();
  }
}

/// Any instruction feeds a watchdog, so the reads must end when the commands do.
bool ServoChain::fallsSilent() {
  if (!cyclesWithoutCommand_) {
    return false;
  }
  const bool hasWatchdog = spec_.watchdog > 0s;
  const Duration patience = hasWatchdog ? spec_.watchdog / 2 : kLongestTimeWithoutCommand;
  const auto limit = std::max<Duration::rep>(patience / spec_.period, 2);
  const Duration::rep cycles = (*cyclesWithoutCommand_)++;
  if (cycles == limit) {
    for (int repeat = 0; repeat < kRepeats; ++repeat) {
      sendGoals(noCommands_);  // Wheels need not wait for the watchdog.
    }
  }
  return hasWatchdog && cycles >= limit;
}

void ServoChain::read() {
  if (fallsSilent()) {
    for (Link& link : links_) {
      link.checksOwed = link.isRunning ? family_.healthBlocks.size() : 0;
      link.status.age = toSeconds(bus_.port().now() - link.readAt);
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
  for (const Link& link : links_) {
    if (!link.isDropped) {
      ids.push_back(link.servo->spec().id);
    }
  }
  const auto answers = std::span(answers_).first(ids.size());
  if (!ids.empty()) {
    bus_.syncRead(bytesOf(ids), family_.cyclicBlock, answers);
  }
  // A silent servo may silence those after it, and that is not their fault.
  const auto lastAnswered =
      std::ranges::find(answers.rbegin(), answers.rend(), Bus::Result::Answered, &Bus::Answer::result);
  auto answer = answers.begin();
  for (Link& link : links_) {
    link.status.age = std::max(toSeconds(bus_.port().now() - link.readAt), 1e-9);
    if (!link.isDropped) {
      guarded(link, [&] { readServo(link, *answer, answer <= lastAnswered.base()); });
      ++answer;
    }
  }
}

void ServoChain::checkNextHealthBlock() {
  Link& link = links_[rotation_ % links_.size()];
  const Block block = family_.healthBlocks[rotation_++ / links_.size() % family_.healthBlocks.size()];
  if (link.status.age == 0.0) {
    guarded(link, [&] { passesCheck(link, block); });
  }
}

void ServoChain::readServo(Link& link, Bus::Answer& answer, bool wasAsked) {
  Servo& servo = *link.servo;
  for (int tries = 0; tries < 2; ++tries) {
    if (tries > 0) {
      answer = bus_.read(servo.spec().id, family_.cyclicBlock);
    }
    while (answer && link.checksOwed > 0 && passesCheck(link, family_.healthBlocks[link.checksOwed - 1])) {
      --link.checksOwed;
    }
    if (answer && link.checksOwed > 0) {
      break;
    }
    if (answer && servo.take(answer.reply)) {
      link.misses = 0;
      link.isLeftBehind = false;
      link.readAt = bus_.port().now();
      link.status.age = 0.0;
      if (link.isRunning) {
        servo.checkReading();
      }
      return;
    }
    answer.result = answer ? Bus::Result::Garbled : answer.result;
    if (wasAsked || tries > 0) {
      count(link, answer.result);
    }
  }
  if (!answer) {
    link.checksOwed = link.isRunning ? family_.healthBlocks.size() : 0;
  }
  noteMiss(link, answer.result);
}

bool ServoChain::passesCheck(Link& link, Block block) {
  const Bus::Answer answer = bus_.read(link.servo->spec().id, block);
  if (!answer) {
    count(link, answer.result);
    return false;
  }
  link.servo->noteHealth(block, answer.reply);
  if (link.isRunning) {
    link.servo->checkHealth(block, answer.reply);
  }
  return true;
}

void ServoChain::count(Link& link, Bus::Result result) {
  ++(result == Bus::Result::Garbled ? link.status.garbledReplies : link.status.lostReplies);
}

void ServoChain::noteMiss(Link& link, Bus::Result result) {
  const Time now = bus_.port().now();
  if (link.misses++ == 0) {
    link.missingSince = now;
  }
  const bool isTooLong = now - link.missingSince >= spec_.errorTimeout || link.isLeftBehind;
  if (!bus_.port().isOpen() || (link.misses >= kFewestMisses && isTooLong)) {
    link.isDropped = true;
    throw ServoError(link.servo->label() + " " + link.servo->adviceFor(result));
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
    for (std::size_t i = 0; i < links_.size(); ++i) {
      Link& link = links_[i];
      const ServoSpec& servo = link.servo->spec();
      // A servo that has failed may still hear, and these modes run on by themselves.
      const bool mustStop =
          (mode == Mode::Velocity || mode == Mode::Pwm) && (std::isnan(commands[i]) || !link.isRunning);
      if (servo.mode != mode || servo.isPassive || (std::isnan(commands[i]) && !mustStop)) {
        continue;
      }
      const std::int64_t goal = mustStop ? 0 : link.servo->goalFor(commands[i]);
      if (mode == Mode::Position && (!link.isRunning || link.checksOwed > 0)) {
        link.isLeftBehind = std::abs(static_cast<double>(goal - link.sentGoal.value_or(goal))) > kLargestJump;
        continue;
      }
      link.sentGoal = goal;
      target = &link.servo->goalRegister();
      goals.push_back({servo.id, goal});
    }
    if (target != nullptr) {
      bus_.write(*target, {goals.data(), goals.size()});
    }
  }
}

void ServoChain::stop() {
  for (int repeat = 0; repeat < kRepeats; ++repeat) {
    for (const Link& link : links_) {
      Servo& servo = *link.servo;
      // The last current carries the load of a joint at rest. One that may move is left to its watchdog.
      const bool isAtRest =
          link.status.age == 0.0 && std::abs(servo.reading().velocity / servo.spec().position.factor) < kRestSpeed;
      if (link.isRunning && (servo.spec().mode != Mode::Effort || isAtRest)) {
        servo.pause();
      }
      if (hasStarted_ && spec_.disablesTorqueAtExit) {
        servo.turnTorqueOff();
      }
    }
  }
  bus_.keepSilent(2ms);  // Closing the port may drop what has not left.
}

}  // namespace servo
