#pragma once

#include <functional>
#include <list>
#include <mutex>
#include <optional>

#include "config/Config.hpp"
#include "recorder/RecordingWriter.hpp"
#include "recorder/RingFile.hpp"
#include "workers/Worker.hpp"

namespace rocomad {

/// The flight recorder: decides which of the ring's ticks go into files, and writes them on a thread of its own.
class Recorder {
 public:
  struct Result {
    std::vector<std::string> files;
    std::uint64_t ticks = 0;
    std::optional<std::string> failure;
  };

  struct Status {
    std::string directory;
    bool isWriting = false;
    std::optional<std::string> lastFile;
    /// Of the latest recording.
    std::optional<std::string> failure;
    std::uint64_t lostTicks = 0;
  };

  // Main thread, in this order. Failures are roco::ParameterError.

  /// `config` must have `record`. Its thread keeps a copy of the descriptors that are open now, so make it after the
  /// Server, which it answers through, and before any plugin is loaded.
  explicit Recorder(const Config& config);
  /// Once the controllers are loaded: sizes the ring, and allocates nothing large.
  void plan(rocoma::ControlSystem& system);
  /// Before the first tick.
  void start();
  /// After the last tick: writes what is left. False if the disk is stuck, and this must be leaked.
  bool finish(workers::TimePoint deadline);

  // Any thread but the control thread. These never wait for the disk.

  void onEvent(const rocoma::Event& event);
  /// After `plan`. The event gets the present tick.
  void note(rocoma::recording::Event event);
  /// Returns a warning if the ring has no room for all that the controller shows.
  std::optional<std::string> noteLoad(const rocoma::LoadedController& controller, const std::string& configuration);
  /// `done` is called on the recorder's thread when the file is whole. False if too many requests are waiting.
  bool request(const std::string& reason, std::function<void(const Result&)> done);
  Status status() const;

 private:
  struct Trigger {
    std::string word;
    std::uint64_t tick = 0;
    workers::TimePoint time;
    std::function<void(const Result&)> done;
  };

  struct Job {
    Job(RecordingWriter::Sources& sources, const Trigger& trigger, std::uint64_t firstFrame)
        : writer(sources, trigger.word, trigger.tick, firstFrame) {}

    RecordingWriter writer;
    workers::TimePoint began = workers::Clock::now();
    workers::TimePoint end = workers::TimePoint::max();  // None for the continuous recording.
    std::vector<std::function<void(const Result&)>> waiting;
    bool hasResumed = false;

    bool isContinuous() const { return end == workers::TimePoint::max(); }
  };

  void makeRing();
  void mirrorControllers();
  void recoverEarlierRuns();
  void trigger(Trigger trigger);
  workers::TimePoint work(bool isEnding);
  void open(const Trigger& trigger);
  std::uint64_t holdRingFrom(std::uint64_t frame);
  RecordingWriter::Progress proceed(Job& job, bool isEnding);
  void reportResult(const Job& job, const std::optional<std::string>& failure);
  std::uint64_t ticksIn(workers::Duration time) const;

  const RecordOptions options_;
  const workers::Duration period_;
  const std::string configuration_;
  rocoma::recording::Description description_;
  rocoma::ControlSystem* system_ = nullptr;
  rocoma::FlightRing::Shape shape_;
  std::optional<RingFile> ringFile_;
  EventBuffer eventBuffer_;
  std::optional<rocoma::FlightRing> ring_;

  mutable std::mutex mutex_;
  std::vector<Trigger> triggers_;
  std::size_t requests_ = 0;
  std::size_t mirroredControllers_ = 0;
  Status status_;
  std::atomic<bool> isEnding_{false};

  // The recorder's thread.
  std::optional<RecordingFolder> recordingFolder_;
  std::optional<RecordingWriter::Sources> sources_;
  std::list<Job> jobs_;
  workers::TimePoint continuousDue_ = workers::TimePoint::max();
  workers::Worker thread_{"rocoma-recorder"};
};

}  // namespace rocomad
