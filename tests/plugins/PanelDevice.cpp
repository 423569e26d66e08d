// A hardware component that a test steers and watches through a shared file, and a transmission of a user's own.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <thread>

#include <rocoma_plugin/rocoma_plugin.hpp>

namespace panel {

// end_to_end/test_hardware.py has the same layout. Modes are as in TapeRobot.cpp.
struct Panel {
  std::atomic<std::int64_t> readMode, writeMode, button, veto, creates, recovers, cleanups, reads, writes,
      dtMicroseconds, thread, modeChanges, isInEffortMode, writesInWrongMode, commandMicro, isBlocked, movedToMicro,
      recoverMode;
};

/// Each joint takes a position or an effort, but not both.
template <class Kind>
class PanelDevice : public Kind {
 public:
  bool pacesLoop() const override { return pacesLoop_; }

 protected:
  using State = roco::NamedState;
  using Command = roco::NamedCommand;

  bool describe(State& state, Command& command) override {
    const roco::Parameters& parameters = this->getParameters();
    file_ = parameters.get<std::string>("file");
    pacesLoop_ = parameters.get("paces_loop", false);
    auto names = parameters.get<std::vector<std::string>>("joints", {});
    for (const roco::PartInfo& joint : this->getInfo().joints) {
      names.push_back(joint.name);
    }
    for (const std::string& name : names) {
      joints_.push_back(
          {state.add(name + "/position"), command.add(name + "/position"), command.add(name + "/effort")});
    }
    return true;
  }

  bool create(double dt) override {
    const int file = open(file_.c_str(), O_RDWR | O_CLOEXEC);
    panel_ = static_cast<Panel*>(mmap(nullptr, sizeof(Panel), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0));
    close(file);
    panel_->dtMicroseconds = std::llround(dt * 1e6);
    ++panel_->creates;
    return true;
  }

  bool acceptsModes(const Command& command, std::string& reason) const override {
    reason = panel_->veto != 0 ? "the key switch is off" : "position and effort are exclusive";
    return panel_->veto == 0 && std::none_of(joints_.begin(), joints_.end(), [&](const Joint& joint) {
             return command.isSet(joint.target) && command.isSet(joint.effort);
           });
  }

  bool read(State& state) override {
    ++panel_->reads;
    panel_->thread = gettid();
    while (panel_->readMode == 4) {
      panel_->isBlocked = 1;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    if (panel_->button != 0) {
      this->requestEmergencyStop("the button is down");
    }
    if (const std::int64_t moved = panel_->movedToMicro.exchange(0); moved != 0) {
      joints_[0].position = static_cast<double>(moved) * 1e-6;
    }
    for (const Joint& joint : joints_) {
      state.set(joint.measured, panel_->readMode == 0 ? joint.position : 0.0);
    }
    if (panel_->readMode == 5) {
      state = {};
      return true;
    }
    return panel_->readMode == 0;
  }

  bool changeModes(const Command& command) override {
    ++panel_->modeChanges;
    panel_->isInEffortMode = !joints_.empty() && command.isSet(joints_[0].effort) ? 1 : 0;
    return true;
  }

  bool write(const Command& command) override {
    for (Joint& joint : joints_) {
      joint.position = panel_->writeMode == 0 ? command.get(joint.target).value_or(joint.position) : joint.position;
    }
    if (!joints_.empty()) {
      panel_->writesInWrongMode += command.isSet(joints_[0].effort) != (panel_->isInEffortMode != 0) ? 1 : 0;
      panel_->commandMicro = std::llround(1e6 * command.get(joints_[0].effort).value_or(joints_[0].position));
    }
    ++panel_->writes;
    return panel_->writeMode == 0;
  }

  bool recover() override {
    for (++panel_->recovers; panel_->recoverMode == 4;) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return true;
  }
  bool cleanup() override { return ++panel_->cleanups > 0; }

 private:
  struct Joint {
    roco::StateHandle measured;
    roco::CommandHandle target, effort;
    double position = 0.7;
  };

  std::string file_;
  bool pacesLoop_ = false;
  Panel* panel_ = nullptr;
  std::vector<Joint> joints_;
};

/// The joint is the actuator times a parameter.
class Lever : public roco::Transmission {
  bool create(const roco::TransmissionInfo& /*info*/) override {
    return (ratio_ = getParameters().get<double>("ratio")) != 0.0;
  }
  void toJoints(const roco::TransmissionValues& actuators, roco::TransmissionValues& joints) override {
    joints.position[0] = actuators.position[0] * ratio_;
  }
  void toActuators(const roco::TransmissionValues& joints, roco::TransmissionValues& actuators) override {
    actuators.position[0] = joints.position[0] / ratio_;
    actuators.effort[0] = joints.effort[0] * ratio_;
  }

  double ratio_ = 1.0;
};

}  // namespace panel

ROCOMA_EXPORT_HARDWARE(PanelSystem, panel::PanelDevice<roco::SystemHardware>)
ROCOMA_EXPORT_HARDWARE(PanelActuator, panel::PanelDevice<roco::ActuatorHardware>)
ROCOMA_EXPORT_TRANSMISSION(Lever, panel::Lever)
