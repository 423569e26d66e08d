#include <poll.h>
#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <iostream>
#include <utility>

#include "Commands.hpp"
#include "Terminal.hpp"
#include "workers/Clock.hpp"

namespace emulator {
namespace {

constexpr const char* kUsage = R"(Usage: rocoma-servo-emulator dynamixel|feetech PORT [COMMAND...]

Emulates a servo bus on a pseudo-terminal, and makes PORT a link to it. Each COMMAND is one argument. It then reads more
commands from standard input, and answers each with one line. Servos run at 1,000,000 baud.

Example: rocoma-servo-emulator dynamixel /tmp/arm 'add 1' 'add 2' 'weight 2 0.5'

)";

constexpr double kLongestSleep = 0.001;
/// A longer pause is a stall of the computer, which must not trip a watchdog.
constexpr double kLongestGap = 0.02;
constexpr std::size_t kLongestLine = 4096;

volatile std::sig_atomic_t mustEnd = 0;

class Program {
 public:
  Program(bool isFeetech, std::string port) : wire_(isFeetech), port_(std::move(port)) {}

  std::string run(const std::string& line) {
    if (line == "unplug") {
      terminal_.reset();
    } else if (line != "plug") {
      return runCommand(wire_, line);
    } else if (!terminal_) {
      terminal_.emplace(port_);
    }
    return "ok";
  }

  void serve() {
    while (mustEnd == 0) {
      const double sleep = std::clamp(wire_.nextArrival() - now(), 0.0, kLongestSleep);
      const timespec timeout{0, static_cast<long>(sleep * 1e9)};
      std::array<pollfd, 2> inputs = {{{terminal_ ? terminal_->descriptor() : -1, POLLIN, 0}, {commands_, POLLIN, 0}}};
      ppoll(inputs.data(), inputs.size(), &timeout, nullptr);
      const double time = now();
      wire_.advanceTo(time, kLongestGap);
      if (inputs[0].revents != 0) {
        wire_.receive(terminal_->read(), terminal_->baudRate(), time);
      }
      if (const Data arrived = wire_.takeArrived(now()); terminal_) {
        terminal_->write(arrived);
      }
      if (inputs[1].revents != 0) {
        readCommands();
      }
    }
  }

 private:
  double now() const { return workers::toSeconds(workers::Clock::now() - began_); }

  /// The emulator continues after the end of its input, so that it can run in the background.
  void readCommands() {
    std::array<char, 1024> bytes{};
    const ssize_t count = read(commands_, bytes.data(), bytes.size());
    commands_ = count > 0 ? commands_ : -1;
    for (const char letter : std::string_view(bytes.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0)))) {
      if (letter != '\n') {
        line_.append(letter != '\r' && line_.size() < kLongestLine ? 1 : 0, letter);
      } else if (!line_.empty()) {
        answer(std::exchange(line_, {}));
      }
    }
  }

  void answer(const std::string& line) try {
    std::cout << run(line) << std::endl;
  } catch (const std::exception& error) {
    std::cout << "error: " << error.what() << std::endl;
  }

  const workers::TimePoint began_ = workers::Clock::now();
  Wire wire_;
  std::string port_;
  std::optional<Terminal> terminal_;
  int commands_ = STDIN_FILENO;
  std::string line_;
};

/// A real servo answers on time whatever the computer does. Both requests may be denied.
void requestRealTimePriority() {
  const sched_param priority{1};
  sched_setscheduler(0, SCHED_FIFO, &priority);
  prctl(PR_SET_TIMERSLACK, 1);
}

}  // namespace
}  // namespace emulator

int main(int argc, char** argv) {
  using namespace emulator;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() < 2 || (words[0] != "dynamixel" && words[0] != "feetech")) {
    const bool isAsked = words.size() == 1 && (words[0] == "--help" || words[0] == "-h");
    (isAsked ? std::cout : std::cerr) << kUsage << kCommandHelp;
    return isAsked ? 0 : 2;
  }
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGPIPE}) {
    std::signal(signal, [](int /*signal*/) { mustEnd = 1; });
  }
  std::signal(SIGTTIN, SIG_IGN);
  std::string command;
  try {
    Program program(words[0] == "feetech", words[1]);
    for (std::size_t i = 2; i < words.size(); ++i) {
      program.run(command = words[i]);
    }
    command.clear();
    program.run("plug");
    requestRealTimePriority();
    std::cout << "ready" << std::endl;
    program.serve();
  } catch (const std::exception& error) {
    std::cerr << "rocoma-servo-emulator: " << command << (command.empty() ? "" : ": ") << error.what() << '\n';
    return 2;
  }
  return 0;
}
