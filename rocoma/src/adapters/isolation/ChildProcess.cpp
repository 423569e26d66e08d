#include "adapters/isolation/ChildProcess.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstring>
#include <system_error>

#include "adapters/isolation/HostSetup.hpp"
#include "safety/ShortText.hpp"
#include "workers/RealTime.hpp"

namespace rocoma::isolation {
namespace {

using detail::FaultKind;
using detail::Outcome;

constexpr workers::Duration kShortestPause = std::chrono::milliseconds(20);
constexpr workers::Duration kLongestPause = std::chrono::seconds(10);
constexpr workers::Duration kStableUptime = std::chrono::seconds(1);

/// `inherited` become the descriptors from kMemoryDescriptor on. Returns an errno value.
int spawnHost(std::array<std::string, 4> words, const std::array<int, 3>& inherited, pid_t& process) {
  // Copied out of the way first, since one might sit where another has to go.
  std::vector<workers::FileDescriptor> copies;
  for (const int descriptor : inherited) {
    if (!copies.emplace_back(fcntl(descriptor, F_DUPFD_CLOEXEC, kLibraryDescriptor + 1))) {
      return errno;
    }
  }
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  for (int target = kMemoryDescriptor; const workers::FileDescriptor& copy : copies) {
    posix_spawn_file_actions_adddup2(&files, copy.get(), target++);
  }
  posix_spawn_file_actions_addclosefrom_np(&files, kLibraryDescriptor + 1);  // The robot's devices, for one.

  // A group of its own, or Ctrl-C would kill the emergency controller that the shutdown needs.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t noSignals;
  sigemptyset(&noSignals);
  posix_spawnattr_setsigmask(&attributes, &noSignals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK);

  const std::array<char*, 5> arguments = {words[0].data(), words[1].data(), words[2].data(), words[3].data(), nullptr};
  const int error = posix_spawn(&process, arguments[0], &files, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

}  // namespace

Outcome describeSignal(std::string_view what, int signal) noexcept {
  const char* const name = sigabbrev_np(signal);
  const char* const meaning = sigdescr_np(signal);
  return {FaultKind::Crash,
          {"its process ", what, " SIG", name != nullptr ? std::string_view(name) : formatNumber(signal).view(), " (",
           meaning != nullptr ? meaning : "unknown", ")"}};
}

Outcome describeExit(int code) noexcept {
  return {FaultKind::Crash, {"its process exited with code ", formatNumber(code).view()}};
}

ChildProcess::ChildProcess(std::string name, SharedMemory& memory, const std::string& hostSetup, int library,
                           DeathListener onDeath)
    : name_(std::move(name)),
      memory_(memory),
      hostSetup_(
          workers::makeMemoryFile("rocoma-host-setup", hostSetup, "cannot pass the set-up to a controller's process")),
      library_(library),
      onDeath_(std::move(onDeath)),
      thread_("watch-" + name_) {
  thread_.post(workers::passOnRealTimeRights);
  thread_.setTask([this] { return runProcessIfDue(); });
}

ChildProcess::~ChildProcess() {
  isEnding_ = true;
  kill();
}

std::optional<Generation> ChildProcess::ready() const noexcept {
  const Generation current = deaths_ + 1;
  return memory_.header().ready == current && isAlive(current) ? std::optional(current) : std::nullopt;
}

bool ChildProcess::isAlive(Generation generation) const noexcept {
  return generation > deaths_ && memory_.header().dying != generation;
}

Outcome ChildProcess::causeOfDeath(Generation generation) noexcept {
  if (const Header& header = memory_.header(); header.dying == generation) {
    if (const Outcome words = header.exitCause.load(); !words.isOk()) {
      return words;
    }
  }
  if (const std::unique_lock lock(causeMutex_, std::try_to_lock); lock && !latestCause_.isOk()) {
    return latestCause_;
  }
  return {FaultKind::Crash, {"its process has died"}};
}

std::optional<int> ChildProcess::processId() const noexcept {
  const pid_t process = processId_;
  return process != 0 ? std::optional(process) : std::nullopt;
}

void ChildProcess::kill() const noexcept {
  if (const pid_t process = processId_; process != 0) {
    ::kill(process, SIGKILL);
  }
}

Outcome ChildProcess::awaitReady(Generation& generation) {
  Header& header = memory_.header();
  generation = deaths_ + 1;
  if (header.ready == generation && !isAlive(generation)) {  // That one is on its way out, and no failed start.
    ++generation;
  }
  isStartRequested_ = true;
  thread_.wake();
  while (true) {
    const std::uint32_t seen = header.hook.wakeCount;
    if (const auto current = ready()) {
      generation = *current;
      isStartRequested_ = false;
      return {};
    }
    if (deaths_ >= generation) {
      isStartRequested_ = false;
      return causeOfDeath(generation);
    }
    workers::waitWhile(header.hook.wakeCount, seen);
  }
}

/// A process that keeps ending soon after its start is started less and less often, unless a switch waits for it.
workers::TimePoint ChildProcess::runProcessIfDue() {
  const workers::TimePoint started = workers::Clock::now();
  if (isEnding_ || (!isStartRequested_.exchange(false) && started < restartAt_)) {
    return isEnding_ ? workers::kNever : restartAt_;
  }
  const Generation generation = deaths_ + 1;
  const Outcome cause = runProcess(generation);
  {
    const std::lock_guard lock(causeMutex_);
    latestCause_ = cause;
  }
  deaths_ = generation;
  memory_.header().wakeDaemon();
  if (!isEnding_) {
    onDeath_(generation, cause);
  }
  const workers::TimePoint ended = workers::Clock::now();
  pause_ =
      ended - started >= kStableUptime ? workers::Duration(0) : std::clamp(2 * pause_, kShortestPause, kLongestPause);
  return restartAt_ = ended + pause_;
}

Outcome ChildProcess::runProcess(Generation generation) {
  const std::string host = (installedFilesFolder() / "rocoma-host").string();
  pid_t process = 0;
  // This thread must outlive the process, which asks the kernel for a SIGKILL when the thread that made it ends.
  const int error = spawnHost({host, name_, std::to_string(generation), std::to_string(getpid())},
                              {memory_.file(), hostSetup_.get(), library_}, process);
  if (error != 0) {
    return {FaultKind::Crash, {host, " could not be started: ", std::generic_category().message(error)}};
  }
  processId_ = process;
  if (isEnding_) {
    kill();
  }
  return awaitDeath(process, generation);
}

Outcome ChildProcess::awaitDeath(pid_t process, Generation generation) {
  siginfo_t end{};
  // WNOWAIT keeps the process id from being reused while others may still send a signal to it.
  while (waitid(P_PID, static_cast<id_t>(process), &end, WEXITED | WSTOPPED | WNOWAIT) != 0 && errno == EINTR) {
  }
  ::kill(-process, SIGKILL);  // A frozen process, and whatever it has started.
  processId_ = 0;
  while (waitpid(process, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (memory_.header().dying == generation) {
    return causeOfDeath(generation);
  }
  if (end.si_code == CLD_EXITED) {
    return describeExit(end.si_status);
  }
  return describeSignal(end.si_code == CLD_STOPPED ? "was suspended by" : "was killed by", end.si_status);
}

}  // namespace rocoma::isolation
