#include "Misbehaviour.hpp"

#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <limits>
#include <list>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

namespace rocoma_plugins {
namespace {

using Clock = std::chrono::steady_clock;

constexpr double kForever = 1e9;  // Seconds.
constexpr int kExitCode = 7;
constexpr std::size_t kLeakBlockBytes = std::size_t{1} << 20U;
constexpr std::size_t kLeakBlocks = 2048;  // Bounded, for a rehearsal that forgets to set a memory cap.

void deadlock() {
  std::mutex first;
  const std::lock_guard held(first);
  std::thread([&] { const std::lock_guard never(first); }).join();
}

void leak() {
  static std::list<std::vector<char>> leaked;
  while (leaked.size() < kLeakBlocks) {
    leaked.emplace_back(kLeakBlockBytes, 'x');
  }
}

}  // namespace

Misbehaviour::Misbehaviour(const roco::Parameters& parameters)
    : fault_(static_cast<Fault>(
          parameters.choose("fault",
                            {"none", "return_false", "throw", "throw_int", "nan", "infinity", "stale", "degraded",
                             "non_fatal", "fatal", "sleep", "spin", "deadlock", "segfault", "abort", "exit", "leak"},
                            static_cast<std::size_t>(Fault::ReturnFalse)))),
      hook_(static_cast<Hook>(parameters.choose(
          "hook",
          {"create", "initialize", "initializeFast", "advance", "reset", "preStop", "getSwapState", "stop", "cleanup"},
          static_cast<std::size_t>(Hook::Advance)))),
      afterTicks_(parameters.get<std::uint64_t>("after_ticks", 0)),
      timesLeft_(parameters.get("times", std::numeric_limits<std::uint64_t>::max())),
      duration_(parameters.get("duration_s", kForever, 0.0, kForever)),
      releaseFile_(parameters.get<std::string>("release_file", "")) {
  const bool needsStep = fault_ >= Fault::NotANumber && fault_ <= Fault::Fatal;
  if (needsStep && hook_ != Hook::Advance && hook_ != Hook::InitializeFast) {
    parameters["hook"].refuse("this fault can only happen in advance or initializeFast");
  }
}

Misbehaviour::Result Misbehaviour::in(Hook hook, std::uint64_t tick) {
  if (hook != hook_ || (hook == Hook::Advance && tick < afterTicks_) || timesLeft_ == 0) {
    return {};
  }
  --timesLeft_;
  return misbehave();
}

bool Misbehaviour::isReleased(Clock::time_point began) const {
  return Clock::now() - began >= duration_ || (!releaseFile_.empty() && access(releaseFile_.c_str(), F_OK) == 0);
}

Misbehaviour::Result Misbehaviour::misbehave() const {
  const Clock::time_point began = Clock::now();
  switch (fault_) {
    case Fault::None: break;
    case Fault::ReturnFalse: return {false};
    case Fault::Throw: throw std::runtime_error("a rehearsed exception");
    case Fault::ThrowInt: throw 42;
    case Fault::NotANumber: return {true, std::numeric_limits<double>::quiet_NaN()};
    case Fault::Infinity: return {true, std::numeric_limits<double>::infinity()};
    case Fault::Stale: return {true, std::nullopt, roco::StepStatus::Stale};
    case Fault::Degraded: return {true, std::nullopt, roco::StepStatus::Degraded};
    case Fault::NonFatal: return {false, std::nullopt, roco::StepStatus::NonFatalError};
    case Fault::Fatal: return {false, std::nullopt, roco::StepStatus::FatalError};
    case Fault::Sleep:
      while (!isReleased(began)) {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
      }
      break;
    case Fault::Spin:
      while (!isReleased(began)) {
      }
      break;
    case Fault::Deadlock: deadlock(); break;
    case Fault::Segfault: std::raise(SIGSEGV); break;
    case Fault::Abort: std::abort();
    case Fault::Exit: std::exit(kExitCode);
    case Fault::Leak: leak(); break;
  }
  return {};
}

}  // namespace rocoma_plugins
