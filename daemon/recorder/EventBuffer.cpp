#include "recorder/EventBuffer.hpp"

#include <algorithm>
#include <utility>

namespace rocomad {
namespace {

constexpr std::size_t kMaxNoteBytes = std::size_t{4} << 20U;
constexpr std::size_t kLargeNoteBytes = std::size_t{256} << 10U;
constexpr std::size_t kMaxLargeNoteBytes = std::size_t{48} << 20U;
/// What a large note counts for among the others, so that the number of notes stays bounded.
constexpr std::size_t kBytesOfPlaceholder = 1024;

}  // namespace

void EventBuffer::add(const rocoma::recording::Event& event) {
  Entry entry{{event.tick, std::make_shared<std::string>(encode(event))},
              event.type == "tuning" || event.type == "load" ? event.type + event.controller : ""};
  const std::size_t size = entry.note.json->size();
  const bool isLarge = event.type == "goal" && size > kLargeNoteBytes;
  entry.bytes = isLarge ? kBytesOfPlaceholder : size;
  entry.largeBytes = isLarge ? size : 0;

  const std::lock_guard lock(mutex_);
  bytes_ += entry.bytes;
  largeBytes_ += entry.largeBytes;
  entries_.push_back(std::move(entry));
  for (auto oldest = entries_.begin(); largeBytes_ > kMaxLargeNoteBytes; ++oldest) {
    if (oldest->largeBytes > 0) {
      largeBytes_ -= std::exchange(oldest->largeBytes, 0);
      oldest->note.json.reset();
    }
  }
  for (; bytes_ > kMaxNoteBytes; ++firstNumber_) {
    bytes_ -= entries_.front().bytes;
    largeBytes_ -= entries_.front().largeBytes;
    if (!entries_.front().subject.empty()) {
      latestDropped_[entries_.front().subject] = entries_.front().note;
    }
    entries_.pop_front();
  }
  if (mirror_ != nullptr && size <= mirror_->capacity() / 4 && !entries_.empty() &&
      !mirror_->append(*entries_.back().note.json)) {
    rewriteMirror();
  }
}

void EventBuffer::mirrorInto(DurableLines* journal) {
  const std::lock_guard lock(mutex_);
  mirror_ = journal;
  if (mirror_ != nullptr) {
    rewriteMirror();
  }
}

/// Fills at most a quarter of it with the latest notes, and another half with older ones that are still valid.
void EventBuffer::rewriteMirror() {
  const std::size_t quarter = mirror_->capacity() / 4;
  const auto sizeOf = [&](const Note& note) {
    return note.json && note.json->size() < quarter ? note.json->size() + 1 : 0;
  };
  auto first = entries_.end();
  for (std::size_t bytes = 0; first != entries_.begin() && (bytes += sizeOf(std::prev(first)->note)) <= quarter;) {
    --first;
  }
  std::map<std::string, Note> latest = latestDropped_;
  for (auto entry = entries_.begin(); entry != first; ++entry) {
    if (!entry->subject.empty()) {
      latest[entry->subject] = entry->note;
    }
  }
  std::string lines;
  for (const auto& [subject, note] : latest) {
    lines += sizeOf(note) > 0 && lines.size() + sizeOf(note) <= 2 * quarter ? *note.json + '\n' : "";
  }
  for (; first != entries_.end(); ++first) {
    lines += sizeOf(first->note) > 0 ? *first->note.json + '\n' : "";
  }
  mirror_->replace(lines);
}

std::vector<EventBuffer::Note> EventBuffer::openAt(std::uint64_t tick, std::uint64_t& next) const {
  const std::lock_guard lock(mutex_);
  std::map<std::string, Note> latest = latestDropped_;
  next = firstNumber_;
  for (auto entry = entries_.begin(); entry != entries_.end() && entry->note.tick < tick; ++entry, ++next) {
    if (!entry->subject.empty()) {
      latest[entry->subject] = entry->note;
    }
  }
  std::vector<Note> notes;
  std::ranges::transform(latest, std::back_inserter(notes), [](const auto& entry) { return entry.second; });
  return notes;
}

std::vector<EventBuffer::Note> EventBuffer::since(std::uint64_t& next) const {
  const std::lock_guard lock(mutex_);
  std::vector<Note> notes;
  for (next = std::max(next, firstNumber_); next < firstNumber_ + entries_.size(); ++next) {
    if (const Note& note = entries_[next - firstNumber_].note; note.json) {
      notes.push_back(note);
    }
  }
  return notes;
}

}  // namespace rocomad
