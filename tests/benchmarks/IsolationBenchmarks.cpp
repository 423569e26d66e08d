// What a process of its own adds to a controller's tick, beside the least that any two processes need.
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <csignal>

#include "Rig.hpp"
#include "adapters/isolation/IsolatedAdapter.hpp"

namespace benchmarks {
namespace {

constexpr int kStepPriority = 78;
constexpr int kRoundTrips = 6'000;

void awaitChange(const workers::FutexWord& word, std::uint32_t seen) {
  while (word == seen) {
    workers::waitWhile(word, seen);
  }
}

void bareFutexRoundTrip(benchmark::State& state) {
  constexpr std::size_t kBytes = 2 * sizeof(workers::FutexWord);
  auto* const words = static_cast<workers::FutexWord*>(
      mmap(nullptr, kBytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  const AsControlThread scheduling;
  const pid_t other = fork();
  if (other == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    workers::setRealTimePriority(kStepPriority);
    for (std::uint32_t turn = 0;; ++turn) {
      awaitChange(words[0], turn);
      workers::incrementAndWake(words[1]);
    }
  }
  for (std::uint32_t turn = 0; [[maybe_unused]] auto iteration : state) {
    workers::incrementAndWake(words[0]);
    awaitChange(words[1], turn++);
  }
  kill(other, SIGKILL);
  waitpid(other, nullptr, 0);
  munmap(words, kBytes);
}
BENCHMARK(bareFutexRoundTrip)->Iterations(kRoundTrips)->UseRealTime();

void holdTick(benchmark::State& state) {
  using Kind = rocoma::PluginKind;
  Rig rig(loadRobot(shipped("SimArm", Kind::Robot)), kStepPriority);
  rig.add(Role::Failproof, "freeze", loadShipped("Freeze", Kind::Failproof));
  const rocoma::ProcessOptions options{.cpu = workers::lastAllowedCpu()};
  rig.add(Role::Controller, "hold",
          state.range(0) == 0 ? loadShipped("Hold", Kind::Controller)
                              : std::make_shared<rocoma::isolation::IsolatedAdapter>(shipped("Hold", Kind::Controller),
                                                                                     options, [](const auto&) {}));
  rig.switchTo("hold");
  const AsControlThread scheduling;
  for ([[maybe_unused]] auto iteration : state) {
    benchmark::DoNotOptimize(rig.tickManager());
  }
  rig.requireInCommand("hold", state);
}
BENCHMARK(holdTick)->ArgName("isolated")->Arg(0)->Arg(1)->Iterations(kRoundTrips)->UseRealTime();

}  // namespace
}  // namespace benchmarks
