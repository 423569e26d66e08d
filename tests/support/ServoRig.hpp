// A servo driver on the emulated bus, with a fake clock and no thread.
#pragma once

#include <gmock/gmock.h>

#include <cmath>

#include "ServoHardware.hpp"
#include "rocoma/testing/ControllerHarness.hpp"
#include "servo_emulator/Commands.hpp"

namespace servo_test {

/// It sees each request before the servos do. False loses the request.
using PacketFilter = std::function<bool(servo::Bytes)>;

class FakePort : public servo::Port {
 public:
  FakePort(emulator::Wire& wire, double& time, const bool& isPlugged, const PacketFilter& passes)
      : wire_(wire), time_(time), isPlugged_(isPlugged), passes_(passes) {}

  const std::string& name() const override { return name_; }
  void open(int baudRate) override {
    if (!isPlugged_) {
      throw std::runtime_error("cannot open fake");
    }
    baudRate_ = baudRate;
  }
  bool isOpen() const override { return baudRate_ != 0; }
  void send(servo::Bytes packet) override {
    baudRate_ = isPlugged_ ? baudRate_ : 0;
    if (isOpen() && (!passes_ || passes_(packet))) {
      wire_.receive({packet.begin(), packet.end()}, baudRate_, time_);
    }
  }
  std::size_t receive(std::span<std::uint8_t> buffer, servo::Time deadline) override {
    if (pending_.empty() && isOpen()) {
      const double end = servo::toSeconds(deadline.time_since_epoch()) + 1e-9;
      time_ = std::max(time_, std::min(wire_.nextArrival(), end));
      wire_.advanceTo(time_);
      pending_ = wire_.takeArrived(time_);
    }
    // In pieces, as USB delivers them.
    const std::size_t count = std::min({pending_.size(), buffer.size(), std::size_t{7}});
    std::copy_n(pending_.begin(), count, buffer.begin());
    pending_.erase(pending_.begin(), pending_.begin() + static_cast<long>(count));
    return count;
  }
  void discardInput() override {
    pending_.clear();
    wire_.takeArrived(time_);
  }
  servo::Time now() const override { return servo::Time(servo::fromSeconds(time_)); }

 private:
  emulator::Wire& wire_;
  double& time_;
  const bool& isPlugged_;
  const PacketFilter& passes_;
  std::string name_ = "fake";
  int baudRate_ = 0;
  emulator::Data pending_;
};

class ServoRig {
  using Access = roco::detail::Access;

 public:
  /// It has the servos 1 to 3, which each carry a weight.
  ServoRig(bool isFeetech, bool hasVariants) : wire(isFeetech) {
    set({hasVariants ? "variant all 1" : "variant all 0", "add 1", "add 2", "add 3", "weight all 0.4",
         "stops all -1.5 30"});
  }

  void set(std::initializer_list<std::string> lines) {
    for (const std::string& line : lines) {
      emulator::runCommand(wire, line);
    }
  }

  emulator::Servo& servo(int id) { return *wire.servos.at(static_cast<std::size_t>(id - 1)); }

  /// A new driver, as after a restart of the daemon. Returns the error, if there is one.
  std::string start(const std::string& joints = "a: {id: 1}, b: {id: 2}, c: {id: 3}", const std::string& more = "") {
    driver_ = std::make_unique<Driver>(*this);
    state = {};
    command = {};
    fault.clear();
    driver_->setParameters(
        rocoma::testing::parseParameters("{usb_port: fake, joints: {" + joints + "}, " + more + "}"));
    driver_->setInfo(info);
    const std::string error = attempt([&] {
      Access::describe(hardware(), state, command);
      Access::create(hardware(), 0.0);
    });
    if (error.empty()) {
      read();
      holdMeasuredPositions();
    }
    return error;
  }

  std::string recover() {
    const std::string error = attempt([&] { Access::recover(hardware()); });
    fault = error.empty() ? "" : fault;
    read();
    return error;
  }

  void end() { Access::cleanup(hardware()); }

  /// As the daemon does when it starts.
  void holdMeasuredPositions() {
    for (const std::string& name : command.names()) {
      if (name.ends_with("/position")) {
        send(name, get(name));
      }
    }
  }

  void send(const std::string& name, double value) { command.set(*command.find(name), value); }
  double get(const std::string& name) const { return state.get(state.claim(name)); }

  /// `eachCycle` runs between the read and the write. Without it, the loop has stopped commanding.
  void run(
      double seconds, const std::function<void()>& eachCycle = [] {}) {
    const double period = 1 / *driver_->ownThreadRate();
    for (const double until = time + seconds; time < until;) {
      const double next = time + period;
      read();
      if (eachCycle) {
        eachCycle();
        Access::write(hardware(), command);
      }
      wait(std::max(next - time, 0.0));
    }
  }

  void move(const std::string& joint, double distance, double seconds) {
    const std::string name = joint + "/position";
    const double from = *command.get(*command.find(name));
    const double began = time;
    run(seconds + 0.5, [&] { send(name, from + distance * std::min((time - began) / seconds, 1.0)); });
  }

  void wait(double seconds) { wire.advanceTo(time += seconds); }

  void watchMotion() { emulator::runCommand(wire, "state"); }
  /// How far the true joint has strayed since `watchMotion`.
  double travel(int id) { return servo(id).maxAngle - servo(id).minAngle; }

  emulator::Wire wire;
  double time = 0.0;
  bool isPlugged = true;
  PacketFilter passes;
  roco::HardwareInfo info;
  roco::NamedState state;
  roco::NamedCommand command;
  /// The first one.
  std::string fault;

 private:
  class Driver : public servo::ServoHardware {
   public:
    explicit Driver(ServoRig& rig)
        : ServoHardware(rig.wire.isFeetech() ? servo::kFeetechFamily : servo::kDynamixelFamily,
                        rig.wire.isFeetech() ? servo::describeFeetechBus : servo::describeDynamixelBus),
          rig_(rig) {}

   private:
    std::unique_ptr<servo::Port> makePort(const std::string& /*name*/) override {
      return std::make_unique<FakePort>(rig_.wire, rig_.time, rig_.isPlugged, rig_.passes);
    }

    ServoRig& rig_;
  };

  roco::Hardware& hardware() { return *driver_; }

  static std::string attempt(const std::function<void()>& action) try {
    action();
    return "";
  } catch (const std::runtime_error& error) {
    return error.what();
  }

  void read() {
    const std::string error = attempt([&] { Access::read(hardware(), state); });
    fault = fault.empty() ? error : fault;
  }

  std::unique_ptr<Driver> driver_;
};

}  // namespace servo_test
