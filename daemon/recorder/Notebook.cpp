#include "recorder/Notebook.hpp"

#include <algorithm>

namespace rocomad {
namespace {

constexpr std::size_t kMaxNoteBytes = std::size_t{4} << 20U;

}  // namespace

void Notebook::add(const rocoma::recording::Event& event) {
  Entry entry{{event.tick, encode(event)},
              event.type == "tuning" || event.type == "load" ? event.type + event.controller : ""};
  const std::lock_guard lock(mutex_);
  bytes_ += entry.note.json.size();
  entries_.push_back(std::move(entry));
  for (; bytes_ > kMaxNoteBytes; ++firstNumber_) {
    bytes_ -= entries_.front().note.json.size();
    if (!entries_.front().subject.empty()) {
      droppedStanding_[entries_.front().subject] = entries_.front().note;
    }
    entries_.pop_front();
  }
}

std::vector<Notebook::Note> Notebook::openAt(std::uint64_t tick, std::uint64_t& next) const {
  const std::lock_guard lock(mutex_);
  std::map<std::string, Note> standing = droppedStanding_;
  next = firstNumber_;
  for (auto entry = entries_.begin(); entry != entries_.end() && entry->note.tick < tick; ++entry, ++next) {
    if (!entry->subject.empty()) {
      standing[entry->subject] = entry->note;
    }
  }
  std::vector<Note> notes;
  std::ranges::transform(standing, std::back_inserter(notes), [](const auto& entry) { return entry.second; });
  return notes;
}

std::vector<Notebook::Note> Notebook::since(std::uint64_t& next) const {
  const std::lock_guard lock(mutex_);
  std::vector<Note> notes;
  for (next = std::max(next, firstNumber_); next < firstNumber_ + entries_.size(); ++next) {
    notes.push_back(entries_[next - firstNumber_].note);
  }
  return notes;
}

}  // namespace rocomad
