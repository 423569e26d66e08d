#pragma once

#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "Mcap.hpp"
#include "recorder/EventBuffer.hpp"
#include "recorder/FrameTable.hpp"
#include "recorder/RecordingFolder.hpp"

namespace rocomad {

/// One stretch of ticks on its way from the ring into a file, or into several if it is long.
/// The recorder's thread. After a failure, which is a std::system_error, it must not be used again.
class RecordingWriter {
 public:
  struct Sources {
    /// All that have been loaded so far, by id.
    std::function<std::vector<RecordedController>()> controllers;
    const rocoma::FlightRing& ring;
    const EventBuffer& events;
    RecordingFolder& folder;
    /// But for the trigger, its tick and the controllers' columns.
    rocoma::recording::Description description;
    std::string configuration;
  };

  /// The ring must be holding `firstFrame`.
  RecordingWriter(Sources& sources, std::string trigger, std::uint64_t triggerTick, std::uint64_t firstFrame);
  RecordingWriter(const RecordingWriter&) = delete;
  RecordingWriter& operator=(const RecordingWriter&) = delete;
  /// Removes a file that has no ticks or events.
  ~RecordingWriter();

  enum class Progress : std::uint8_t { Behind, UpToDate, Over };
  /// Writes a batch of the ticks that began by `end`.
  Progress proceed(workers::TimePoint end);
  /// Has the file synced as soon as it is up to date. The next thing that people do after a stop is to cut the power.
  void syncSoon() { wantsSync_ = true; }
  void finish();

  std::uint64_t nextFrame() const { return nextFrame_; }
  const std::vector<std::string>& files() const { return files_; }
  std::uint64_t ticks() const { return ticks_; }

 private:
  void openFile(std::uint64_t tick, workers::TimePoint time);
  void closeFile();
  void moveTo(workers::TimePoint time);
  void writeNotesUpTo(std::uint64_t tick);

  Sources& sources_;
  const std::string trigger_;
  const std::uint64_t triggerTick_;
  const std::chrono::nanoseconds wallClockLead_;
  std::uint64_t nextFrame_;
  std::uint64_t ticks_ = 0;
  std::uint64_t time_ = 0;
  std::vector<std::string> files_;
  std::uint64_t nextNote_ = 0;
  std::deque<EventBuffer::Note> notes_;
  bool wantsSync_ = false;

  // Of the open file.
  std::optional<FrameTable> table_;
  std::optional<RecordingFolder::File> file_;
  std::optional<rocoma::recording::McapWriter> writer_;
  std::uint64_t fullAt_ = 0;
  std::size_t events_ = 0;
  std::uint64_t headBytes_ = 0;
  std::uint16_t tickChannel_ = 0;
  std::uint16_t eventChannel_ = 0;
};

}  // namespace rocomad
