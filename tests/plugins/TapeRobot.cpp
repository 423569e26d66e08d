// A robot that a test steers and watches through a shared file, and a controller that does all a good one may.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <mutex>
#include <thread>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

namespace tape {

enum Mode : std::int64_t { kWorks, kReturnsFalse, kThrows, kReadsNan, kBlocks, kEmptiesState };

// end_to_end/harness.py has the same layout. A command that is not set is NaN.
struct Row {
  double time, position, velocity, positionA, effortA, positionB, effortB, hasBadValue, allocatorCalls, thread;
};

struct Tape {
  std::atomic<std::int64_t> readMode, writeMode, recoverMode, pushToMicroradians, creates, recovers, cleanups, reads,
      rows;
  std::array<Row, 200'000> row;
};

class TapeRobot : public roco::Robot<roco::NamedState, roco::NamedCommand> {
 protected:
  bool describe(State& state, Command& command) override {
    file_ = getParameters().get<std::string>("file");
    for (std::size_t i = 0; i < joints_.size(); ++i) {
      const std::string name = i == 0 ? "a" : "b";
      joints_[i] = {state.add(name + "/position"), state.add(name + "/velocity"), command.add(name + "/position"),
                    command.add(name + "/effort")};
    }
    return true;
  }

  bool create(double dt) override {
    dt_ = dt;
    const int file = open(file_.c_str(), O_RDWR | O_CLOEXEC);
    tape_ = static_cast<Tape*>(mmap(nullptr, sizeof(Tape), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
    close(file);
    countCalls_ = reinterpret_cast<std::uint64_t (*)()>(dlsym(RTLD_DEFAULT, "allocatorCallsOfThisThread"));
    ++tape_->creates;
    return true;
  }

  bool read(State& state) override {
    ++tape_->reads;
    if (const std::int64_t push = tape_->pushToMicroradians.exchange(0); push != 0) {
      joints_[0].position = static_cast<double>(push) * 1e-6;
    }
    const bool works = obey(tape_->readMode);
    for (const Joint& joint : joints_) {
      const double reading = tape_->readMode == kReadsNan ? std::nan("") : joint.position;
      state.set(joint.measuredPosition, works ? reading : 0.0);  // Rubbish, as a driver that fails may leave.
      state.set(joint.measuredVelocity, joint.velocity);
    }
    if (tape_->readMode == kEmptiesState) {
      state = {};
    }
    return works;
  }

  bool write(const Command& command) override {
    const auto valueOf = [&](roco::CommandHandle handle) { return command.get(handle).value_or(std::nan("")); };
    Command& checked = (checked_ = command);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now().time_since_epoch();
    tape_->row.at(tape_->rows) = {time.count(),
                                  joints_[0].position,
                                  joints_[0].velocity,
                                  valueOf(joints_[0].target),
                                  valueOf(joints_[0].effort),
                                  valueOf(joints_[1].target),
                                  valueOf(joints_[1].effort),
                                  checked.limitCommand() ? 0.0 : 1.0,
                                  countCalls_ != nullptr ? static_cast<double>(countCalls_()) : -1.0,
                                  static_cast<double>(gettid())};
    ++tape_->rows;
    if (!obey(tape_->writeMode)) {
      return false;
    }
    for (Joint& joint : joints_) {
      const double next = command.get(joint.target).value_or(joint.position);
      joint.velocity = (next - joint.position) / dt_;
      joint.position = next;
    }
    return true;
  }

  bool recover() override {
    ++tape_->recovers;
    return obey(tape_->recoverMode);
  }

  bool cleanup() override {
    ++tape_->cleanups;
    return true;
  }

 private:
  struct Joint {
    roco::StateHandle measuredPosition, measuredVelocity;
    roco::CommandHandle target, effort;
    double position = 0.7;
    double velocity = 0.0;
  };

  static bool obey(const std::atomic<std::int64_t>& mode) {
    while (mode == kBlocks) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    if (mode == kThrows) {
      throw std::runtime_error("the bus is down");
    }
    return mode != kReturnsFalse;
  }

  std::string file_;
  double dt_ = 0.0;
  Tape* tape_ = nullptr;
  std::array<Joint, 2> joints_;
  Command checked_;
  std::uint64_t (*countCalls_)() = nullptr;
};

/// Logs in every tick, and commands an effort that a worker counts up under the state and command mutexes.
class Chatty : public roco::Controller<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override {
    effort_ = getCommand().claim("a/effort");
    position_ = getState().claim("a/position");
    step_ = getParameters().get("step", 1.0);
    allocates_ = getParameters().get("allocates", false);
    hasSwapState_ = getParameters().get("has_swap_state", false);
    roco::WorkerOptions options;
    options.name_ = "counter";
    options.frequency_ = 500.0;
    options.priority_ = 99;
    options.callback_ = [this, throws = getParameters().get("worker_throws", false)](const roco::WorkerEvent&) {
      if (throws) {
        throw std::runtime_error("no plan");
      }
      const boost::shared_lock<boost::shared_mutex> stateLock(getStateMutex());
      const boost::unique_lock<boost::shared_mutex> commandLock(getCommandMutex());
      if (std::isfinite(getState().get(position_))) {
        getCommand().set(effort_, count_ += step_);
      }
      return true;
    };
    worker_ = addWorker(options);
    return true;
  }
  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool advance(double dt) override {
    MELO_INFO("chatty says %d and %.3f\nforged line", 42, dt);
    MELO_WARN_THROTTLE_STREAM(0.01, "chatty streams " << 42 << ' ' << dt);
    MELO_DEBUG_STREAM("chatty whispers");
    if (allocates_) {
      hoard_.push_back(std::make_unique<int>(1));
    }
    return !isFirstTick() || startWorker(worker_);
  }
  bool getSwapState(roco::ControllerSwapStateInterfacePtr& swapState) override {
    swapState = hasSwapState_ ? std::make_unique<roco::ControllerTupleSwapState>() : nullptr;
    return true;
  }
  bool preStop() override { return true; }
  bool stop() override { return stopWorker(worker_, true); }
  bool cleanup() override { return true; }

 private:
  roco::CommandHandle effort_;
  roco::StateHandle position_;
  roco::WorkerHandle worker_;
  double step_ = 0.0;
  double count_ = 0.0;
  bool allocates_ = false;
  bool hasSwapState_ = false;
  std::vector<std::unique_ptr<int>> hoard_;
};

}  // namespace tape

ROCOMA_EXPORT_ROBOT(TapeRobot, roco::NamedState, roco::NamedCommand, tape::TapeRobot)
ROCOMA_EXPORT_CONTROLLER(Chatty, roco::NamedState, roco::NamedCommand, tape::Chatty)
