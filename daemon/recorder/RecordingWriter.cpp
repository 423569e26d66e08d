#include "recorder/RecordingWriter.hpp"

#include <limits>

#include "Recording.hpp"

namespace rocomad {
namespace {

namespace format = rocoma::recording;

constexpr std::uint64_t kFramesInBatch = 256;
/// With all that the event buffer can hold on top, a file still has no more than a reader takes.
constexpr std::size_t kEventsInFile = format::Recording::kMaxEvents / 4;
constexpr std::uint64_t kNoHead = std::numeric_limits<std::uint64_t>::max();

}  // namespace

RecordingWriter::RecordingWriter(Sources& sources, std::string trigger, std::uint64_t triggerTick,
                                 std::uint64_t firstFrame)
    : sources_(sources),
      trigger_(std::move(trigger)),
      triggerTick_(triggerTick),
      wallClockLead_(std::chrono::system_clock::now().time_since_epoch() - workers::Clock::now().time_since_epoch()),
      nextFrame_(firstFrame) {}

RecordingWriter::~RecordingWriter() {
  if (std::error_code ignored; file_ && std::filesystem::file_size(file_->path(), ignored) <= headBytes_) {
    std::filesystem::remove(file_->path(), ignored);
  }
}

RecordingWriter::Progress RecordingWriter::proceed(workers::TimePoint end) {
  const rocoma::FlightRing& ring = sources_.ring;
  const std::uint64_t available = ring.end();
  for (const std::uint64_t last = std::min(available, nextFrame_ + kFramesInBatch); nextFrame_ < last; ++nextFrame_) {
    const rocoma::FlightRing::StoredFrame& frame = ring.frame(nextFrame_);
    if (frame.began > end) {
      return Progress::Over;
    }
    if (writer_ && (writer_->size() >= fullAt_ || events_ >= kEventsInFile ||
                    (!table_->knows(frame) && sources_.controllers().size() > table_->controllerCount()))) {
      closeFile();
    }
    if (!writer_) {
      openFile(frame.tick, frame.began);
    }
    moveTo(frame.began);
    writeNotesUpTo(frame.tick);
    writer_->addMessage(tickChannel_, time_, table_->codec().encode(table_->tickOf(nextFrame_)));
    ++ticks_;
  }
  if (nextFrame_ < available) {
    return Progress::Behind;
  }
  if (writer_) {
    writer_->flush();
    if (std::exchange(wantsSync_, false)) {
      file_->sync();
    }
  }
  return Progress::UpToDate;
}

void RecordingWriter::finish() {
  if (files_.empty()) {  // The events are worth having even without a tick.
    openFile(0, workers::Clock::now());
  }
  writeNotesUpTo(std::numeric_limits<std::uint64_t>::max());
  closeFile();
}

void RecordingWriter::openFile(std::uint64_t tick, workers::TimePoint time) {
  moveTo(time);
  table_.emplace(sources_.description.columns, sources_.controllers(), sources_.ring);
  format::Description description = sources_.description;
  description.trigger = trigger_;
  description.triggerTick = triggerTick_;
  description.columns = table_->codec().columns();

  events_ = 0;
  headBytes_ = kNoHead;
  file_.emplace(sources_.folder, trigger_);
  writer_.emplace([this](std::string_view bytes) { file_->write(bytes); }, "rocoma " ROCOMA_VERSION);
  writer_->addMetadata(format::kMetadataName, {{"format_version", std::to_string(format::kFormatVersion)},
                                               {"description", encode(description)}});
  writer_->addAttachment(format::kConfigurationName, "application/yaml", sources_.configuration, time_);
  tickChannel_ = writer_->addChannel(format::kTickTopic, "rocoma.Tick", table_->codec().schema());
  eventChannel_ = writer_->addChannel(format::kEventTopic, "rocoma.Event", format::eventSchema());
  headBytes_ = writer_->size();
  fullAt_ = std::max(sources_.folder.maxFileBytes(), 2 * headBytes_);

  std::uint64_t firstNote = 0;
  for (const EventBuffer::Note& note : sources_.events.openAt(tick, firstNote)) {
    writer_->addMessage(eventChannel_, time_, *note.json);
  }
  nextNote_ = files_.empty() ? firstNote : nextNote_;
  files_.push_back(file_->path().string());
}

void RecordingWriter::closeFile() {
  writer_->finish();
  file_->sync();
  writer_.reset();
  file_.reset();
}

void RecordingWriter::moveTo(workers::TimePoint time) {
  time_ = static_cast<std::uint64_t>((time.time_since_epoch() + wallClockLead_).count());
}

/// A note that comes after its tick has been written goes with the next one.
void RecordingWriter::writeNotesUpTo(std::uint64_t tick) {
  std::ranges::move(sources_.events.since(nextNote_), std::back_inserter(notes_));
  for (; !notes_.empty() && notes_.front().tick <= tick; notes_.pop_front()) {
    writer_->addMessage(eventChannel_, time_, *notes_.front().json);
    ++events_;
  }
}

}  // namespace rocomad
