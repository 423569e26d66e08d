#pragma once

#include <stdexcept>
#include <string>

#include "roco/hardware/Hardware.hpp"
#include "rocoma/testing/ControllerHarness.hpp"

namespace rocoma::testing {

/// Runs a hardware component in a unit test, without the daemon. Use it from one thread. If a hook returns false, the
/// harness throws std::runtime_error. Exceptions from hooks propagate, so `cleanup` (in the destructor) must not throw.
template <class Class>
class HardwareHarness {
  using Access = roco::detail::Access;

 public:
  /// Runs `describe` and `create`.
  explicit HardwareHarness(double dt, const std::string& parameters = "", const roco::HardwareInfo& info = {}) {
    hardware_.setParameters(parseParameters(parameters));
    hardware_.setInfo(info);
    require(Access::describe(hardware_, state, command), "describe");
    require(Access::create(hardware_, dt), "create");
  }
  HardwareHarness(const HardwareHarness&) = delete;
  HardwareHarness& operator=(const HardwareHarness&) = delete;
  ~HardwareHarness() { Access::cleanup(hardware_); }

  /// Reads into `state`. Also throws if a value is not finite.
  void read() { require(Access::read(hardware_, state) && state.checkState(), "read"); }

  /// Writes `command`. Calls `changeModes` first if other interfaces are set than in the previous call.
  void write() {
    std::vector<bool> modes;
    for (std::size_t i = 0; i < command.names().size(); ++i) {
      modes.push_back(command.isSet({i}));
    }
    require(modes == modes_ || Access::changeModes(hardware_, command), "changeModes");
    modes_ = modes;
    require(Access::write(hardware_, command), "write");
  }

  /// Returns whether the component accepts the combination of interfaces that are set in `command`.
  bool acceptsModes() const {
    std::string reason;
    return Access::acceptsModes(hardware_, command, reason);
  }

  roco::NamedState state;
  roco::NamedCommand command;

 private:
  static void require(bool hasSucceeded, const std::string& hook) {
    if (!hasSucceeded) {
      throw std::runtime_error(hook + " failed");
    }
  }

  Class driver_{};
  roco::Hardware& hardware_ = driver_;
  std::vector<bool> modes_;
};

}  // namespace rocoma::testing
