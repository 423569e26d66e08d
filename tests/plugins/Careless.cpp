// A controller that makes one ordinary mistake with something that it shares with the daemon's process, and a robot
// with types of its own to make them on.
#include <err.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cfenv>
#include <cmath>
#include <csignal>
#include <functional>
#include <map>
#include <thread>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

// NOLINTBEGIN(clang-analyzer-*,misc-no-recursion,bugprone-*,cert-*,concurrency-*): the mistakes are the point.
namespace careless {

using namespace std::chrono_literals;

int* volatile nowhere = nullptr;

int recurse(int depth) {
  const volatile std::array<char, 256> frame{};
  static_cast<void>(frame);
  return depth < 0 ? 0 : recurse(depth + 1) + 1;
}

void spinFor(std::chrono::milliseconds time) {
  for (const auto end = std::chrono::steady_clock::now() + time; std::chrono::steady_clock::now() < end;) {
  }
}

/// malloc_stats prints while it holds an arena's lock. The pause lets other threads queue up behind that lock.
void crashInsideAllocator() {
  const auto write = [](void* /*cookie*/, const char* /*bytes*/, std::size_t /*size*/) -> ssize_t {
    std::this_thread::sleep_for(100ms);
    return *nowhere;
  };
  stderr = fopencookie(nullptr, "w", {nullptr, write, nullptr, nullptr});
  setvbuf(stderr, nullptr, _IONBF, 0);
  malloc_stats();
}

/// Writes over the links of free blocks of many sizes, as a use after free does.
void damageHeap() {
  std::array<char*, 400> blocks{};
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    blocks.at(i) = static_cast<char*>(std::malloc(2000 + 16 * i));
  }
  for (std::size_t i = 0; i < blocks.size(); i += 2) {
    std::free(blocks.at(i));
  }
  for (std::size_t i = 0; i < blocks.size(); i += 2) {
    std::fill_n(blocks.at(i), 32, 'A');
  }
}

void takeHighestPriority() {
  const sched_param highest{99};
  pthread_setschedparam(pthread_self(), SCHED_FIFO, &highest);
}

void leakDescriptors() {
  while (open("/dev/null", O_RDONLY) >= 0) {
  }
}

void maskSignals(int (*choose)(sigset_t*)) {
  sigset_t signals;
  choose(&signals);
  pthread_sigmask(SIG_SETMASK, &signals, nullptr);
}

const std::map<std::string, std::function<void()>> kMistakes = {
    {"none", [] {}},
    {"null", [] { *nowhere = 1; }},
    {"null_call", [] { reinterpret_cast<void (*)()>(nowhere)(); }},
    {"abort", [] { std::abort(); }},
    {"recurse", [] { recurse(0); }},
    {"trap", [] { __builtin_trap(); }},
    {"terminate", [] { std::terminate(); }},
    {"exit", [] { std::exit(0); }},
    {"_exit", [] { _exit(0); }},
    {"quick_exit", [] { std::quick_exit(0); }},
    {"err_twice",
     [] {
       std::thread([] { std::this_thread::sleep_for(20ms), errx(0, "giving up too"); }).detach();
       errx(0, "giving up");
     }},
    {"blocked_signals", [] { maskSignals(sigfillset), *nowhere = 1; }},
    {"huge_array", [] { static_cast<void>(std::array<volatile char, 12'000'000>{}.front() + 1); }},
    {"inside_printf", [] { std::printf("%s.", reinterpret_cast<const char*>(nowhere + 1)); }},
    {"own_handler", [] { std::signal(SIGSEGV, SIG_DFL), *nowhere = 1; }},
    {"locked_allocator", crashInsideAllocator},
    {"damaged_heap", [] { damageHeap(), *nowhere = 1; }},
    {"damaged_heap_only", damageHeap},
    {"leak", leakDescriptors},
    {"close_stderr", [] { close(STDERR_FILENO); }},
    {"spin", [] { spinFor(500ms); }},
    {"spinning_thread", [] { std::thread([] { spinFor(700ms), pause(); }).detach(); }},
    {"urgent_thread", [] { std::thread([] { takeHighestPriority(), spinFor(700ms), pause(); }).detach(); }},
    {"own_priority", takeHighestPriority},
    {"getchar", [] { std::getchar(); }},
    {"rounding", [] { std::fesetround(FE_UPWARD); }},
    {"float_traps", [] { feenableexcept(FE_ALL_EXCEPT); }},
    {"log",
     [] {
       for (int i = 0; i < 100; ++i) {
         MELO_INFO("line %d", i);
       }
     }},
    {"alarm", [] { ualarm(1, 0), std::raise(SIGUSR2); }},
    {"unblock", [] { maskSignals(sigemptyset); }},
    {"fork", [] { static_cast<void>(fork()); }},
    {"chdir", [] { static_cast<void>(chdir("/") + 1); }},
};

/// Makes its mistake once the file `when` exists, in the place `where`. With `repeats`, from then on.
template <class State, class Command>
class Careless : public roco::Controller<State, Command> {
 protected:
  bool create(double /*dt*/) override {
    const roco::Parameters& parameters = this->getParameters();
    mistake_ = kMistakes.at(parameters.template get<std::string>("mistake"));
    where_ = parameters.template get<std::string>("where", "advance");
    when_ = parameters.template get<std::string>("when");
    repeats_ = parameters.get("repeats", false);
    if constexpr (std::is_same_v<Command, roco::NamedCommand>) {
      effort_ =
          parameters.get("claims", true) ? this->getCommand().claim("a/effort") : *this->getCommand().find("a/effort");
    }
    roco::WorkerOptions options;
    options.name_ = "planner";
    options.frequency_ = 200.0;
    options.priority_ = parameters.get("priority", 0);
    options.callback_ = [this](const roco::WorkerEvent& /*event*/) { return at("worker"); };
    worker_ = this->addWorker(options);
    return at("create");
  }
  bool initialize(double /*dt*/) override { return this->startWorker(worker_) && at("initialize"); }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return at("preStop"); }
  bool stop() override { return at("stop"); }
  bool cleanup() override { return at("cleanup"); }
  roco::GoalPtr prepareGoal(const roco::Parameters& /*request*/) override { return at("prepareGoal"), nullptr; }

  bool advance(double /*dt*/) override {
    if constexpr (std::is_same_v<Command, roco::NamedCommand>) {
      this->getCommand().set(effort_, 1.0);
    } else {
      this->getCommand().speed = 1.0;
    }
    if (isDue("thread")) {
      std::thread(mistake_).detach();
    }
    return at("advance");
  }

 private:
  bool isDue(const char* place) {
    return where_ == place && access(when_.c_str(), F_OK) == 0 && (!isMade_.exchange(true) || repeats_);
  }
  bool at(const char* place) { return isDue(place) ? mistake_() : void(), true; }

  std::function<void()> mistake_;
  std::string where_, when_;
  bool repeats_ = false;
  std::atomic<bool> isMade_{false};
  roco::CommandHandle effort_;
  roco::WorkerHandle worker_;
};

struct OwnState : roco::StateInterface {
  bool checkState() const override { return true; }
  std::vector<double> positions = {0.0};
};

struct OwnCommand : roco::CommandInterface {
  bool limitCommand() override { return std::isfinite(speed); }
  double speed = 0.0;
};

/// Shares its count of writes, its speed, and whether its thread's floating-point mode was ever changed.
class OwnRobot : public roco::Robot<OwnState, OwnCommand> {
 protected:
  bool create(double /*dt*/) override {
    const int file = open(getParameters().get<std::string>("file").c_str(), O_RDWR | O_CLOEXEC);
    shared_ = static_cast<std::atomic<std::int64_t>*>(mmap(nullptr, 24, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
    return close(file) == 0;
  }
  bool read(OwnState& /*state*/) override { return true; }
  bool write(const OwnCommand& command) override {
    std::fflush(stdout);  // It needs the stream's lock, as a driver that prints does.
    shared_[1] = command.speed != 0.0 ? 1 : 0;
    shared_[2] |= std::fegetround() != FE_TONEAREST || fegetexcept() != 0 ? 1 : 0;
    return ++shared_[0], true;
  }
  bool cleanup() override { return true; }

 private:
  std::atomic<std::int64_t>* shared_ = nullptr;
};

class OwnStop : public roco::FailproofController<OwnState, OwnCommand> {
 protected:
  bool create(double /*dt*/) override { return true; }
  void advance(double /*dt*/) override { getCommand().speed = std::fegetround() != FE_TONEAREST ? 1.0 : 0.0; }
  bool cleanup() override { return true; }
};

}  // namespace careless
// NOLINTEND(clang-analyzer-*,misc-no-recursion,bugprone-*,cert-*,concurrency-*)

using careless::OwnCommand;
using careless::OwnState;

ROCOMA_EXPORT_CONTROLLER(Careless, roco::NamedState, roco::NamedCommand,
                         careless::Careless<roco::NamedState, roco::NamedCommand>)
ROCOMA_EXPORT_CONTROLLER(OwnCareless, OwnState, OwnCommand, careless::Careless<OwnState, OwnCommand>)
ROCOMA_EXPORT_FAILPROOF_CONTROLLER(OwnStop, OwnState, OwnCommand, careless::OwnStop)
ROCOMA_EXPORT_ROBOT(OwnRobot, OwnState, OwnCommand, careless::OwnRobot)
