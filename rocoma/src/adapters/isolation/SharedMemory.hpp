// What the daemon and the process of an isolated controller share. The controller can overwrite all of it, so the
// daemon trusts no size, pointer or enumerator from here.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "roco/detail/ExchangeData.hpp"
#include "roco/model/NamedCommand.hpp"
#include "roco/model/NamedState.hpp"
#include "rocoma/detail/Outcome.hpp"
#include "workers/FileDescriptor.hpp"
#include "workers/Futex.hpp"

namespace rocoma::isolation {

/// Counts a controller's processes from 1. A request names the one that it is for.
using Generation = std::uint32_t;

enum class Operation : std::uint32_t {
  InitializeFast,
  Advance,
  Swap,  ///< Up to this one, they carry the tuning, and no two of them overlap.
  PreStop,
  GetSwapState,
  Stop,
  Cleanup,
  PrepareGoal
};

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
  workers::FutexWord requestCount{0};  ///< Incremented by the daemon. Its new value is the request's number.
  workers::FutexWord wakeCount{0};     ///< Incremented when there is an answer, and when the process dies.
  std::atomic<std::uint32_t> answered{0};
  Generation generation = 0;
  Operation operation = Operation::Advance;
  std::uint32_t isFirst = 0;
  std::uint32_t hasUpstream = 0;  ///< It is in the Command's place.
  std::int64_t time = 0;
  std::uint32_t motion = 0;
  // As in roco::detail::ExchangeData.
  volatile std::int32_t goalCell = 0;
  std::uint32_t isGoalNew = 0;
  std::uint32_t isGoalCancelled = 0;
  double goalProgress = 0.0;
  SharedOutcome goalEnd;  ///< Its kind is a GoalEnd.

  SharedOutcome outcome;
};

struct Header {
  Channel step;
  Channel hook;                      ///< Apart from `step`, because preStop and getSwapState run beside it.
  std::atomic<Generation> ready{0};  ///< This process's `create` has succeeded.
  std::atomic<Generation> dying{0};  ///< This process has left `exitCause`.
  SharedOutcome exitCause;
  std::uint64_t tuningRevision = 0;
  volatile std::uint32_t documentSize = 0;

  /// Ends every wait for an answer. Any thread, and in a signal handler too.
  void wakeDaemon() noexcept {
    workers::incrementAndWake(step.wakeCount);
    workers::incrementAndWake(hook.wakeCount);
  }
};

/// The mapping: a Header, a State for each channel, one Command, references, tunables, values, and a document. Set-up
/// happens off the control thread; the rest never allocates or waits, and is for the thread whose turn it is on that
/// channel.
class SharedMemory {
 public:
  /// Makes the memory. Throws std::system_error.
  SharedMemory(const roco::NamedState& state, const roco::NamedCommand& command);
  /// Maps the memory that the daemon has made.
  SharedMemory(const roco::NamedState& state, const roco::NamedCommand& command, workers::FileDescriptor file);
  SharedMemory(const SharedMemory&) = delete;
  SharedMemory& operator=(const SharedMemory&) = delete;
  ~SharedMemory();

  int file() const noexcept { return file_.get(); }
  Header& header() const noexcept { return *header_; }

  void storeState(const Channel& channel, const roco::NamedState& state) const noexcept;
  void loadState(const Channel& channel, roco::NamedState& state) const noexcept;
  void storeCommand(const roco::NamedCommand& command) const noexcept;
  void loadCommand(roco::NamedCommand& command) const noexcept;

  /// There is room for this many references, and as many values and tunables.
  std::size_t exchangeCapacity() const noexcept { return exchange_.size() / 3; }
  void storeTuning(const roco::detail::ExchangeData& exchange) const noexcept;
  void loadTuning(roco::detail::ExchangeData& exchange) const noexcept;
  // The first two go to the process before a step, and the others come back after it.
  void storeRequests(const roco::detail::ExchangeData& exchange) const noexcept;
  void loadRequests(roco::detail::ExchangeData& exchange) const noexcept;
  void storeResults(const roco::detail::ExchangeData& exchange) const noexcept;
  void loadResults(roco::detail::ExchangeData& exchange) const noexcept;

  /// For the hook channel, off the control thread. Throws std::length_error if it does not fit.
  void storeDocument(const std::string& bytes) const;
  std::string loadDocument() const;

 private:
  struct CommandEntry {
    double value;
    std::uint32_t isSet;
    float stopTime;
  };

  static constexpr std::size_t kDocumentBytes = std::size_t{128} << 20U;  // Only the pages that are used take memory.

  /// A learned policy publishes every input of its network as a value.
  static std::size_t capacityFor(std::size_t commandCount) { return 20'000 + 8 * commandCount; }
  static std::size_t bytesFor(const roco::NamedState& state, const roco::NamedCommand& command);
  static workers::FileDescriptor makeFile(std::size_t bytes);
  std::span<double> statesOf(const Channel& channel) const noexcept;

  workers::FileDescriptor file_;
  std::size_t bytes_;
  Header* header_;
  std::span<double> states_;
  std::span<CommandEntry> commands_;
  std::span<double> exchange_;
  std::span<char> document_;
};

}  // namespace rocoma::isolation
