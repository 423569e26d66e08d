// Plugins with the habits of code from the field.
#include <sys/resource.h>
#include <unistd.h>

#include <cmath>

#include <cstring>
#include <vector>

#include <message_logger/message_logger.hpp>
#include <rocoma_plugin/rocoma_plugin.hpp>

namespace deployed {

/// Logs the parameters of its joints, and finds no device to open.
class CanIdPrinter : public roco::SystemHardware {
 protected:
  bool describe(State& state, Command& command) override {
    for (const roco::PartInfo& joint : getInfo().joints) {
      MELO_INFO("%s has id %d, slot %d", joint.name.c_str(), joint.parameters.get<int>("can_id"),
                joint.commands.at(0).parameters.get<int>("slot"));
    }
    command.add("brake/velocity");
    return SystemHardware::describe(state, command);
  }
  bool create(double /*dt*/) override {
    MELO_WARN_STREAM(message_logger::color::red << "looking" << message_logger::color::def << " for the device");
    MELO_FATAL("there is no device on port %d", getParameters().get<int>("port"));
  }
  bool read(State& /*state*/) override { return true; }
  bool write(const Command& /*command*/) override { return true; }
  bool cleanup() override { return true; }
};

/// Marks its own readings as stale after 100 ticks in which it was commanded an effort that is not zero.
class StaleJoint : public roco::SystemHardware {
 protected:
  bool describe(State& state, Command& command) override {
    stale_ = state.add("a/stale");
    state.setStaleFlag(state.add("a/position"), stale_);
    state.add("a/velocity");
    command.add("a/effort");
    return true;
  }
  bool create(double /*dt*/) override { return true; }
  bool read(State& state) override {
    state.set({1}, 0.1);
    state.set({2}, 0.0);
    state.set(stale_, commands_ > 100 ? 1.0 : 0.0);
    return true;
  }
  bool write(const Command& command) override { return commands_ += command.get({0}) != 0.0 ? 1 : 0, true; }
  bool cleanup() override { return true; }

 private:
  roco::StateHandle stale_;
  int commands_ = 0;
};

/// Passes on the commands of the members before it, and then writes a NaN or hangs for two seconds.
class LateFault : public roco::Controller<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override {
    hangs_ = getParameters().choose("fault", {"nan", "hang"}, 0) == 1;
    ticksLeft_ = getParameters().get<int>("after_ticks");
    first_ = getCommand().claim(getCommand().names().front());
    return true;
  }
  bool advance(double /*dt*/) override {
    if (--ticksLeft_ < 0) {
      hangs_ ? void(sleep(2)) : getCommand().set(first_, std::nan(""));
    }
    return true;
  }
  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }

 private:
  roco::CommandHandle first_;
  bool hangs_ = false;
  int ticksLeft_ = 0;
};

/// Takes and frees a mebibyte in each step, and shows the page faults of its thread.
class Churner : public roco::Controller<roco::NamedState, roco::NamedCommand> {
 protected:
  bool create(double /*dt*/) override { return faults_ = getExchange().addValue("page_faults"), true; }
  bool advance(double /*dt*/) override {
    const std::vector<char> block(std::size_t{1} << 20U, 1);
    rusage usage{};
    getrusage(RUSAGE_THREAD, &usage);
    getExchange().setValue(faults_, static_cast<double>(usage.ru_minflt));
    return block.back() == 1;
  }
  bool initialize(double /*dt*/) override { return true; }
  bool reset(double /*dt*/) override { return true; }
  bool preStop() override { return true; }
  bool stop() override { return true; }
  bool cleanup() override { return true; }

 private:
  roco::ValueHandle faults_;
};

}  // namespace deployed

ROCOMA_EXPORT_HARDWARE(StaleJoint, deployed::StaleJoint)
ROCOMA_EXPORT_CONTROLLER(LateFault, roco::NamedState, roco::NamedCommand, deployed::LateFault)
ROCOMA_EXPORT_HARDWARE(CanIdPrinter, deployed::CanIdPrinter)
ROCOMA_EXPORT_CONTROLLER(Churner, roco::NamedState, roco::NamedCommand, deployed::Churner)
