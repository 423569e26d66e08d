#include "recorder/Recorder.hpp"

#include <unistd.h>

#include <algorithm>

#include "EventReport.hpp"
#include "message_logger/message_logger.hpp"
#include "recorder/Recovery.hpp"
#include "system/Assembly.hpp"
#include "text/Names.hpp"
#include "text/TextFile.hpp"

namespace rocomad {
namespace {

/// For how long the disk may stall, on top of `after_s`, before a tick is lost.
constexpr auto kRingSlack = std::chrono::seconds(2);
constexpr auto kWritingPeriod = std::chrono::milliseconds(100);
/// A stop within this time of a file's first goes into the same file.
constexpr auto kLongestIncident = std::chrono::seconds(30);
constexpr auto kPauseAfterFailure = std::chrono::seconds(5);
constexpr std::size_t kMaxRingMiB = 1024;
constexpr std::size_t kSpareTraceRoom = 64;
constexpr std::size_t kSpareControllerBytes = std::size_t{1} << 20U;
constexpr std::size_t kMaxRequests = 64;
constexpr std::size_t kMaxTriggers = 4096;

rocoma::recording::Event recordedFormOf(const rocoma::Event& event) {
  const Json report = eventReport(event);
  rocoma::recording::Event result{event.status.tick, report.at("type"), event.status.active};
  result.details = {{"layer", report.at("state")}, {"active", event.status.active}, {"cause", report.at("cause")}};
  if (event.fault) {
    result.tick = event.fault->tick;
    result.controller = event.fault->controller.view();
    result.kind = rocoma::nameOf(event.fault->kind);
    result.message = event.fault->message.view();
  }
  return result;
}

}  // namespace

Recorder::Recorder(const Config& config)
    : options_(*config.record), period_(config.system.period), configuration_(config.text) {
  description_.run =
      std::to_string(std::chrono::system_clock::now().time_since_epoch().count()) + "-" + std::to_string(getpid());
  description_.periodNanoseconds = period_.count();
  description_.configFile = std::filesystem::absolute(config.file).string();
  for (const std::filesystem::path& folder : config.pluginPaths) {
    description_.pluginPaths.push_back(std::filesystem::absolute(folder).string());
  }
  status_.directory = options_.directory.string();
  // So that a controller that leaks descriptors still leaves a recording.
  thread_.post([] { workers::usePrivateDescriptors(/*keepsAll=*/true); });
  thread_.flush();
}

std::uint64_t Recorder::ticksIn(workers::Duration time) const { return static_cast<std::uint64_t>(time / period_) + 1; }

void Recorder::plan(rocoma::ControlSystem& system) {
  system_ = &system;
  const rocoma::RobotInfo robot = system.robotInfo();
  description_.robot = robot.name;
  description_.isRealRobot = robot.isReal;
  description_.columns = robotColumnsOf(robot);
  shape_.ticks = ticksIn(options_.before) + ticksIn(options_.after) + 2 * ticksIn(kRingSlack / 2);
  shape_.states = robot.state.names().size();
  shape_.commands = robot.command.names().size();
  if (shape_.commands > 0) {
    description_.interfaces = rocoma::interfacesToJson(robot.state, robot.command);
  }
  for (const rocoma::LoadedController* controller : system.operate().everLoaded()) {
    shape_.traced = std::max(shape_.traced, rocoma::FlightRing::traceSizeOf(*controller) + kSpareTraceRoom);
  }
  if (const std::size_t mebibytes = shape_.bytes() >> 20U; mebibytes >= kMaxRingMiB) {
    options_.source.refuse("this would keep " + std::to_string(mebibytes) + " MiB in memory, and the limit is " +
                           std::to_string(kMaxRingMiB) + "; lower before_s or after_s");
  }
  shape_.joints = roco::detail::RawValues::motionOf(robot.state).size();  // The limit does not count these.
}

void Recorder::start() {
  try {
    recordingFolder_.emplace(options_.directory, options_.maxBytes);
  } catch (const std::system_error& error) {
    options_.source["directory"].refuse(error.what());
  }
  makeRing();
  system_->recordInto(*ring_);
  const auto controllers = [this] {
    std::vector<RecordedController> all;
    std::ranges::transform(system_->operate().everLoaded(), std::back_inserter(all),
                           [](const auto& controller) { return recordedFormOf(*controller); });
    return all;
  };
  sources_.emplace(
      RecordingWriter::Sources{controllers, *ring_, eventBuffer_, *recordingFolder_, description_, configuration_});
  if (options_.isContinuous) {
    jobs_.emplace_back(*sources_, Trigger{"continuous"}, ring_->holdFrom(0));
  }
  thread_.post([this] { recoverEarlierRuns(); });
  thread_.setTask([this] { return work(/*isEnding=*/false); });
}

void Recorder::makeRing() {
  std::size_t controllerBytes = kSpareControllerBytes;
  for (const rocoma::LoadedController* controller : system_->operate().everLoaded()) {
    controllerBytes += 4 * encode(recordedFormOf(*controller)).size();
  }
  try {
    ringFile_.emplace(RingFile::Head{shape_, std::filesystem::absolute(options_.directory).string(), options_.maxBytes,
                                     encode(description_), configuration_},
                      controllerBytes);
    eventBuffer_.mirrorInto(&ringFile_->events());
    mirrorControllers();
  } catch (const std::system_error& error) {
    MELO_WARN("the latest ticks will be lost if the daemon is killed, since they cannot be kept in %s", error.what());
  }
  ring_.emplace(shape_, ringFile_ ? ringFile_->ringMemory() : std::span<std::byte>()).touchAllPages();
}

void Recorder::mirrorControllers() {
  const std::lock_guard lock(mutex_);
  const rocoma::ControllerList all = system_->operate().everLoaded();
  while (ringFile_ && mirroredControllers_ < all.size() &&
         ringFile_->controllers().append(encode(recordedFormOf(*all[mirroredControllers_])))) {
    ++mirroredControllers_;
  }
}

void Recorder::recoverEarlierRuns() try {
  for (const std::string& file : recoverRecordings(options_.directory)) {
    MELO_WARN_STREAM("an earlier daemon ended without a shutdown; its last ticks are in " << file);
  }
} catch (const std::exception& error) {
  MELO_WARN("the last ticks of an earlier daemon cannot be recovered: %s; try rocomactl recover", error.what());
}

bool Recorder::finish(workers::TimePoint deadline) {
  isEnding_ = true;
  thread_.post([this] {
    while (sources_ && (work(/*isEnding=*/true), !jobs_.empty())) {
    }
  });
  const bool isOver = thread_.finish(deadline);
  if (!isOver) {
    MELO_ERROR("the disk does not respond, so the last recording is incomplete");
  } else if (ringFile_) {
    ringFile_->remove();  // The process may end without destructors.
  }
  return isOver;
}

void Recorder::onEvent(const rocoma::Event& event) {
  eventBuffer_.add(recordedFormOf(event));
  // An orderly shutdown is no incident, and its files would crowd out those that are.
  if (event.type == rocoma::Event::Type::Stop && event.fault->kind != rocoma::FaultKind::Shutdown) {
    trigger({"stop", event.fault->tick, workers::Clock::now()});
  }
}

void Recorder::note(rocoma::recording::Event event) {
  event.tick = system_->operate().ticks();
  eventBuffer_.add(event);
}

std::optional<std::string> Recorder::noteLoad(const rocoma::LoadedController& controller,
                                              const std::string& configuration) {
  mirrorControllers();
  note({.type = "load", .controller = controller.name, .details = {{"config", text::decodeText(configuration, "")}}});
  if (rocoma::FlightRing::traceSizeOf(controller) <= shape_.traced) {
    return std::nullopt;
  }
  return "the recorder has room for only " + std::to_string(shape_.traced) + " of the values and references of " +
         text::quote(controller.name) + " until the daemon is restarted";
}

bool Recorder::request(const std::string& reason, std::function<void(const Result&)> done) {
  {
    const std::lock_guard lock(mutex_);
    if (requests_ == kMaxRequests || isEnding_) {
      return false;
    }
    ++requests_;
  }
  note({.type = "request", .message = reason});
  trigger({"request", system_->operate().ticks(), workers::Clock::now(), std::move(done)});
  return true;
}

void Recorder::trigger(Trigger trigger) {
  const std::lock_guard lock(mutex_);
  if (trigger.done || triggers_.size() < kMaxTriggers) {  // They pile up only while the disk is stuck.
    triggers_.push_back(std::move(trigger));
    status_.isWriting = true;
    thread_.wake();
  }
}

Recorder::Status Recorder::status() const {
  const std::lock_guard lock(mutex_);
  Status status = status_;
  status.lostTicks = ring_ ? ring_->lostTicks() : 0;
  return status;
}

workers::TimePoint Recorder::work(bool isEnding) {
  std::unique_lock lock(mutex_);
  const std::vector<Trigger> triggers = std::exchange(triggers_, {});
  status_.isWriting = !triggers.empty() || !jobs_.empty();
  lock.unlock();

  std::ranges::for_each(triggers, [this](const Trigger& trigger) { open(trigger); });
  if (workers::Clock::now() >= continuousDue_ && !isEnding) {
    continuousDue_ = workers::TimePoint::max();
    jobs_.emplace_front(*sources_, Trigger{"continuous"}, holdRingFrom(ring_->end())).hasResumed = true;
  }
  bool hasMoreToDo = false;
  jobs_.remove_if([&](Job& job) {
    const RecordingWriter::Progress progress = proceed(job, isEnding);
    hasMoreToDo = hasMoreToDo || progress != RecordingWriter::Progress::UpToDate;
    return progress == RecordingWriter::Progress::Over;
  });
  jobs_.empty() ? ring_->releaseHold() : void(holdRingFrom(ring_->end()));
  if (hasMoreToDo) {
    return workers::Clock::now();
  }
  return jobs_.empty() ? continuousDue_ : workers::Clock::now() + kWritingPeriod;
}

void Recorder::open(const Trigger& trigger) {
  if (jobs_.empty() || jobs_.back().isContinuous() || trigger.time > jobs_.back().began + kLongestIncident ||
      trigger.time > jobs_.back().end) {
    const std::uint64_t since = system_->operate().ticks() - trigger.tick;
    // It leaves the loop some room even if this thread is very late.
    const std::uint64_t back = std::min(since + ticksIn(options_.before), shape_.ticks - ticksIn(kRingSlack / 2));
    const std::uint64_t end = ring_->end();
    jobs_.emplace_back(*sources_, trigger, holdRingFrom(end - std::min(end, back)));
  }
  jobs_.back().end = trigger.time + options_.after;
  jobs_.back().writer.syncSoon();
  if (trigger.done) {
    jobs_.back().waiting.push_back(trigger.done);
  }
}

/// Also holds what the other jobs have yet to write, and what the next stop would want. Returns the first frame from
/// `frame` on that is still there.
std::uint64_t Recorder::holdRingFrom(std::uint64_t frame) {
  const std::uint64_t end = ring_->end();
  std::uint64_t first = std::min(frame, end - std::min(end, ticksIn(options_.before) + ticksIn(kWritingPeriod)));
  for (const Job& job : jobs_) {
    first = std::min(first, job.writer.nextFrame());
  }
  return std::max(frame, ring_->holdFrom(first));
}

RecordingWriter::Progress Recorder::proceed(Job& job, bool isEnding) try {
  // A robot that hangs gives no tick to show that the time is over.
  const bool isPastEnd = isEnding || workers::Clock::now() - kWritingPeriod - period_ > job.end;
  const RecordingWriter::Progress progress = job.writer.proceed(job.end);
  if (progress == RecordingWriter::Progress::UpToDate && job.writer.ticks() > 0 &&
      std::exchange(job.hasResumed, false)) {
    MELO_INFO("the continuous recording has resumed");
    const std::lock_guard lock(mutex_);
    status_.failure.reset();
  }
  if (progress == RecordingWriter::Progress::Behind ||
      (progress == RecordingWriter::Progress::UpToDate && !isPastEnd)) {
    return progress;
  }
  job.writer.finish();
  reportResult(job, std::nullopt);
  return RecordingWriter::Progress::Over;
} catch (const std::exception& error) {
  reportResult(job, error.what());
  return RecordingWriter::Progress::Over;
}

void Recorder::reportResult(const Job& job, const std::optional<std::string>& failure) {
  const Result result{job.writer.files(), job.writer.ticks(), failure};
  if (failure) {
    system_->operate().warn("", {rocoma::FaultKind::Recorder, {*failure}});
    continuousDue_ = job.isContinuous() ? workers::Clock::now() + kPauseAfterFailure : continuousDue_;
  } else {
    MELO_INFO_STREAM("recorded " << result.ticks << " ticks, up to " << result.files.back());
  }
  {
    const std::lock_guard lock(mutex_);
    requests_ -= job.waiting.size();
    status_.failure = failure;
    status_.lastFile = failure ? status_.lastFile : result.files.back();
  }
  for (const auto& done : job.waiting) {
    done(result);
  }
}

}  // namespace rocomad
