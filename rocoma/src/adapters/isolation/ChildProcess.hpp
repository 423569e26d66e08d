#pragma once

#include <sys/types.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "adapters/isolation/SharedMemory.hpp"
#include "workers/Worker.hpp"

namespace rocoma::isolation {

/// Keeps one controller's process alive: a thread starts it, waits for its end, and starts it again.
/// Any thread, the control thread too, unless a function says otherwise.
class ChildProcess {
 public:
  using DeathListener = std::function<void(Generation, const detail::Outcome&)>;

  /// Not the control thread. `onDeath` is called on this object's thread. Throws std::system_error.
  ChildProcess(std::string name, SharedMemory& memory, const std::string& hostSetup, int library,
               DeathListener onDeath);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  /// Not the control thread. Kills the process, and blocks until it is gone.
  ~ChildProcess();

  /// The process that can take a request now.
  std::optional<Generation> ready() const noexcept;
  bool isAlive(Generation generation) const noexcept;
  /// Why that process is not alive any more.
  detail::Outcome causeOfDeath(Generation generation) noexcept;
  std::optional<int> processId() const noexcept;
  void kill() const noexcept;
  /// When the process next ends, it is not started again, and that is not reported.
  void expectEnd() noexcept { isEnding_ = true; }

  /// Not the control thread, and one thread at a time. Blocks until a process is ready, or until a start has failed.
  detail::Outcome awaitReady(Generation& generation);

 private:
  workers::TimePoint runProcessIfDue();
  detail::Outcome runProcess(Generation generation);
  detail::Outcome awaitDeath(pid_t process, Generation generation);

  const std::string name_;
  SharedMemory& memory_;
  workers::FileDescriptor hostSetup_;
  const int library_;
  DeathListener onDeath_;

  std::atomic<Generation> deaths_{0};  // Every generation up to this one is over.
  std::atomic<pid_t> processId_{0};
  std::atomic<bool> isEnding_{false};
  std::atomic<bool> isStartRequested_{false};
  std::mutex causeMutex_;
  detail::Outcome latestCause_;
  workers::Duration pause_{0};
  workers::TimePoint restartAt_;
  workers::Worker thread_;  // Last, since it uses the rest.
};

/// Describes a process's death by `signal`. Any thread, and in a signal handler too.
detail::Outcome describeSignal(std::string_view what, int signal) noexcept;
detail::Outcome describeExit(int code) noexcept;

}  // namespace rocoma::isolation
