// What the daemon and the process of an isolated controller share. The controller can scribble over all of it, so the
// daemon takes no size, pointer or enumerator from here on trust.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/Outcome.hpp"
#include "workers/FileDescriptor.hpp"
#include "workers/Futex.hpp"

namespace rocoma::isolation {

/// Counts a controller's processes from 1. A request names the one that it is for.
using Generation = std::uint32_t;

enum class Operation : std::uint32_t { InitializeFast, Advance, Swap, PreStop, GetSwapState, Stop, Cleanup };

/// Any thread, and in a signal handler too.
class SharedOutcome {
 public:
  void store(const detail::Outcome& outcome) noexcept;
  detail::Outcome load() const noexcept;

 private:
  // Volatile, so that what has been checked is not read a second time.
  volatile std::uint32_t kind_ = 0;
  volatile std::uint32_t size_ = 0;
  std::array<char, sizeof(roco::detail::Message)> text_{};
};

/// One request and its answer. The atomics are sequentially consistent, and publish the fields beside them.
struct alignas(64) Channel {
  workers::FutexWord asked{0};  ///< Rung by the daemon. Its new value is the request's number.
  workers::FutexWord heard{0};  ///< Rung when there is an answer, and when the process dies.
  std::atomic<std::uint32_t> answered{0};
  Generation generation = 0;
  Operation operation = Operation::Advance;
  std::uint32_t isFirst = 0;
  std::int64_t time = 0;
  std::uint32_t motion = 0;

  SharedOutcome outcome;
};

struct Header {
  Channel step;
  Channel hook;                      ///< Apart from `step`, because preStop and getSwapState run beside it.
  std::atomic<Generation> ready{0};  ///< This process's `create` has succeeded.
  std::atomic<Generation> dying{0};  ///< This process has left `lastWords`.
  SharedOutcome lastWords;

  /// Ends every wait for an answer. Any thread, and in a signal handler too.
  void wakeDaemon() noexcept {
    workers::ring(step.heard);
    workers::ring(hook.heard);
  }
};

/// The mapping: a Header, a State for each channel, and one Command. Set-up happens off the control thread; the rest
/// never allocates or waits, and is for the thread whose turn it is on that channel.
class SharedMemory {
 public:
  /// Makes the memory. Throws std::system_error.
  SharedMemory(std::size_t stateCount, std::size_t commandCount);
  /// Maps the memory that the daemon has made.
  SharedMemory(std::size_t stateCount, std::size_t commandCount, workers::FileDescriptor file);
  SharedMemory(const SharedMemory&) = delete;
  SharedMemory& operator=(const SharedMemory&) = delete;
  ~SharedMemory();

  int file() const noexcept { return file_.get(); }
  Header& header() const noexcept { return *header_; }

  void storeState(const Channel& channel, const roco::NamedState& state) const noexcept;
  void loadState(const Channel& channel, roco::NamedState& state) const noexcept;
  void storeCommand(const roco::NamedCommand& command) const noexcept;
  void loadCommand(roco::NamedCommand& command) const noexcept;

 private:
  struct CommandEntry {
    double value;
    std::uint64_t isSet;
  };

  static std::size_t bytesFor(std::size_t stateCount, std::size_t commandCount);
  static workers::FileDescriptor makeFile(std::size_t bytes);
  std::span<double> statesOf(const Channel& channel) const noexcept;

  workers::FileDescriptor file_;
  std::size_t bytes_;
  Header* header_;
  std::span<double> states_;
  std::span<CommandEntry> commands_;
};

}  // namespace rocoma::isolation
