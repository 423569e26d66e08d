#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace rocomad {

/// Lines of text in given memory, which is whole at whatever moment the process is killed. It uses one half of the
/// memory at a time. For one thread at a time; nothing here fails.
class DurableLines {
 public:
  /// It holds nothing.
  DurableLines() = default;
  /// `memory` is all zeros, or has been a journal.
  explicit DurableLines(std::span<std::byte> memory)
      : state_(reinterpret_cast<std::uint64_t*>(memory.data())),
        halves_(reinterpret_cast<char*>(state_ + 1)),
        capacity_((memory.size() - sizeof(*state_)) / 2) {}

  std::size_t capacity() const { return capacity_; }
  std::string_view text() const {
    return state_ != nullptr ? std::string_view(half(*state_ % 2), std::min<std::size_t>(*state_ / 2, capacity_)) : "";
  }

  /// False, and nothing changes, if there is no room.
  bool append(std::string_view line) {
    const std::size_t size = text().size();
    if (line.size() + 1 > capacity_ - size) {
      return false;
    }
    *std::ranges::copy(line, half(*state_ % 2) + size).out = '\n';
    commit(*state_ % 2, size + line.size() + 1);
    return true;
  }

  /// `lines` must fit.
  void replace(std::string_view lines) {
    if (state_ != nullptr) {
      std::ranges::copy(lines, half(1 - *state_ % 2));
      commit(1 - *state_ % 2, lines.size());
    }
  }

 private:
  char* half(std::uint64_t which) const { return halves_ + which * capacity_; }
  void commit(std::uint64_t which, std::size_t size) { std::atomic_ref(*state_).store(2 * size + which); }

  std::uint64_t* state_ = nullptr;  // Twice the length, plus the half that is in use.
  char* halves_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace rocomad
