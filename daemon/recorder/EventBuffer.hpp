#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "Layout.hpp"
#include "recorder/DurableLines.hpp"

namespace rocomad {

/// The latest events, until a recording wants them.
/// Any thread but the control thread. Nothing here touches a disk.
class EventBuffer {
 public:
  struct Note {
    std::uint64_t tick = 0;
    /// Shared, since a large goal takes too long to copy under the mutex.
    std::shared_ptr<const std::string> json;
  };

  /// From now on the latest notes are also kept there, but for large ones. Null ends that.
  void mirrorInto(DurableLines* journal);
  void add(const rocoma::recording::Event& event);
  /// What a file that begins at `tick` must know of the time before: each controller's latest load and tuning.
  /// Sets `next` to the number of the first note from that tick on.
  std::vector<Note> openAt(std::uint64_t tick, std::uint64_t& next) const;
  /// The notes from number `next` on, which it moves past them.
  std::vector<Note> since(std::uint64_t& next) const;

 private:
  struct Entry {
    Note note;            // Without its text, if it was large and has made room for a later one.
    std::string subject;  // Set for one that is valid until the next on the same subject.
    std::size_t bytes = 0;
    std::size_t largeBytes = 0;
  };

  void rewriteMirror();

  mutable std::mutex mutex_;
  DurableLines* mirror_ = nullptr;
  std::deque<Entry> entries_;
  std::uint64_t firstNumber_ = 0;
  std::size_t bytes_ = 0;
  /// Large goals are counted apart, so that one does not push all other notes out.
  std::size_t largeBytes_ = 0;
  std::map<std::string, Note> latestDropped_;
};

}  // namespace rocomad
