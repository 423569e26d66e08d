// servo_cycles dynamixel|feetech PORT CYCLES runs a driver's cycles on six servos with no pause, and prints what they
// cost.
#include <dlfcn.h>
#include <sched.h>

#include <algorithm>
#include <iostream>

#include "ServoHardware.hpp"
#include "bus/SerialPort.hpp"
#include "rocoma/testing/ControllerHarness.hpp"

namespace {

std::size_t bytesOnWire = 0;

class CountingPort final : public servo::Port {
 public:
  explicit CountingPort(const std::string& path) : port_(path) {}

  const std::string& name() const override { return port_.name(); }
  void open(int baudRate) override { port_.open(baudRate); }
  bool isOpen() const override { return port_.isOpen(); }
  void send(servo::Bytes packet) override {
    bytesOnWire += packet.size();
    port_.send(packet);
  }
  std::size_t receive(std::span<std::uint8_t> buffer, servo::Time deadline) override {
    const std::size_t count = port_.receive(buffer, deadline);
    bytesOnWire += count;
    return count;
  }
  void discardInput() override { port_.discardInput(); }
  servo::Time now() const override { return port_.now(); }

 private:
  servo::SerialPort port_;
};

template <const servo::Family& family, auto describeBus>
class Driver final : public servo::ServoHardware {
 public:
  Driver() : ServoHardware(family, describeBus) {}

 private:
  std::unique_ptr<servo::Port> makePort(const std::string& name) override {
    return std::make_unique<CountingPort>(name);
  }
};

template <class Class>
void measure(const std::string& parameters, std::size_t cycles) {
  using Clock = std::chrono::steady_clock;
  using roco::detail::Access;
  roco::HardwareInfo info;
  info.rate = 50;
  Class driver;
  roco::Hardware& hardware = driver;
  roco::NamedState state;
  roco::NamedCommand command;
  hardware.setInfo(info);
  hardware.setParameters(rocoma::testing::parseParameters(parameters));
  Access::describe(hardware, state, command);
  Access::create(hardware, 1 / *info.rate);
  for (std::size_t i = 0; i < command.names().size(); ++i) {
    command.set({i}, 0.0);
  }
  const auto allocations = reinterpret_cast<std::uint64_t (*)()>(dlsym(RTLD_DEFAULT, "allocatorCallsOfThisThread"));
  std::vector<double> times(cycles);
  bytesOnWire = 0;
  const std::uint64_t before = allocations != nullptr ? allocations() : 0;
  for (double& time : times) {
    const Clock::time_point began = Clock::now();
    Access::read(hardware, state);
    Access::write(hardware, command);
    time = servo::toSeconds(Clock::now() - began) * 1e6;
  }
  const std::string allocated = allocations != nullptr ? std::to_string(allocations() - before) : "null";
  double missed = 0.0;
  for (const std::string& name : state.names()) {
    missed += name.ends_with("_replies") ? state.get(state.claim(name)) : 0.0;
  }
  std::ranges::sort(times);
  std::cout << R"({"median_us": )" << times[cycles / 2] << R"(, "p99_us": )" << times[cycles * 99 / 100]
            << R"(, "wire_us": )" << 10.0 * static_cast<double>(bytesOnWire) / static_cast<double>(cycles)
            << R"(, "allocations": )" << allocated << R"(, "missed_replies": )" << missed << "}\n";
}

}  // namespace

int main(int /*argc*/, char** argv) try {
  const sched_param priority{2};
  sched_setscheduler(0, SCHED_FIFO, &priority);  // As in the daemon, where it may be denied too.
  const std::string parameters = std::string("{usb_port: '") + argv[2] +
                                 "', reply_timeout_ms: 40, error_timeout_ms: 10000, watchdog_ms: 2500, joints: "
                                 "{a: {id: 1}, b: {id: 2}, c: {id: 3}, d: {id: 4}, e: {id: 5}, f: {id: 6}}}";
  if (std::string_view(argv[1]) == "feetech") {
    measure<Driver<servo::kFeetechFamily, servo::describeFeetechBus>>(parameters, std::stoul(argv[3]));
  } else {
    measure<Driver<servo::kDynamixelFamily, servo::describeDynamixelBus>>(parameters, std::stoul(argv[3]));
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
