#include "rehearse/ChildRun.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>
#include <cstdio>
#include <cstring>
#include <memory>

#include "system/Assembly.hpp"
#include "workers/FileDescriptor.hpp"

namespace rocomad {
namespace {

using rocoma::protocol::Json;

constexpr std::chrono::milliseconds kPollTime{100};
constexpr const char* kCannotStart = "cannot start a process for the simulation";

std::shared_ptr<Progress> makeSharedProgress() {
  void* const memory = mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  workers::requireSuccess(memory != MAP_FAILED, kCannotStart);
  return {new (memory) Progress, [](Progress* progress) { munmap(progress, sizeof(Progress)); }};
}

[[noreturn]] void runChild(const std::function<Json(Progress&)>& work, Progress& progress, int output) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  dup2(STDERR_FILENO, STDOUT_FILENO);  // What a plugin prints must not get among the results.
  Json result;
  try {
    result = work(progress);
  } catch (const std::exception& error) {
    result = {{"error", error.what()}};
  }
  rocoma::flushLog();
  std::fflush(stdout);
  dprintf(output, "%s\n", rocoma::protocol::toText(result).c_str());
  std::_Exit(0);
}

/// Reads a line, or up to the end. False if the child hangs.
bool collectLine(int input, const Progress& progress, std::string& line) {
  // Polls are counted, and not the clock, so that a stall of the whole machine is not taken for a hang.
  workers::Duration waited{0};
  std::uint64_t steps = 0;
  while (!line.ends_with('\n')) {
    if (pollfd request{input, POLLIN, 0}; poll(&request, 1, kPollTime.count()) == 1) {
      std::array<char, 16384> block{};
      const ssize_t size = read(input, block.data(), block.size());
      if (size <= 0) {
        break;
      }
      line.append(block.data(), static_cast<std::size_t>(size));
    } else if (const std::uint64_t now = progress.steps(); std::exchange(steps, now) != now) {
      waited = {};
    } else if ((waited += kPollTime) > progress.hangTimeout()) {
      return false;
    }
  }
  return true;
}

std::string describeEnd(int status) {
  if (WIFEXITED(status)) {
    return "exited with code " + std::to_string(WEXITSTATUS(status));
  }
  const char* const name = sigabbrev_np(WTERMSIG(status));
  return "crashed with " + (name != nullptr ? std::string("SIG") + name : "signal " + std::to_string(WTERMSIG(status)));
}

}  // namespace

void Progress::begin(const std::string& activity, workers::Duration hangTimeout) {
  activity_.at(activity.copy(activity_.data(), activity_.size() - 1)) = '\0';
  hangTimeout_ = hangTimeout;
  advance();
}

Json runInChild(const std::function<Json(Progress&)>& work) {
  const std::shared_ptr<Progress> progress = makeSharedProgress();
  std::array<int, 2> ends{};
  workers::requireSuccess(pipe2(ends.data(), O_CLOEXEC) == 0, kCannotStart);
  const workers::FileDescriptor input(ends[0]);
  pid_t child = 0;
  {
    const workers::FileDescriptor output(ends[1]);
    child = fork();
    workers::requireSuccess(child >= 0, kCannotStart);
    if (child == 0) {
      runChild(work, *progress, output.get());
    }
  }
  std::string line;
  const bool isHung = !collectLine(input.get(), *progress, line);
  kill(child, SIGKILL);  // One that has closed its pipe by ending keeps its own status.
  int status = 0;
  waitpid(child, &status, 0);
  if (line.ends_with('\n')) {
    return Json::parse(line);
  }
  const std::string end =
      isHung ? "hung for " + std::string(rocoma::formatDuration(progress->hangTimeout()).view()) : describeEnd(status);
  return {{"error", "the process " + end + " " + progress->activity()}};
}

}  // namespace rocomad
