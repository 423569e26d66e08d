#pragma once

#include <roco/hardware/Hardware.hpp>

#include "description/Description.hpp"
#include "driver/ServoChain.hpp"

namespace servo {

/// What both plugins share: the interfaces, and the conversion between joints and servos. See roco::Hardware for the
/// threads. The hooks fail by throwing.
class ServoHardware : public roco::SystemHardware {
 public:
  bool isRealRobot() const override { return !description_.isDummy; }
  std::optional<double> ownThreadRate() const override { return 1 / toSeconds(description_.bus.period); }

 protected:
  using Describe = Description (*)(const roco::Parameters&, const roco::HardwareInfo&);

  ServoHardware(const Family& family, Describe describeBus) : family_(family), describeBus_(describeBus) {}

  /// Tests replace the serial port.
  virtual std::unique_ptr<Port> makePort(const std::string& name);

  bool describe(State& state, Command& command) override;
  bool create(double dt) override;
  bool read(State& state) override;
  bool write(const Command& command) override;
  bool recover() override;
  bool cleanup() override;

 private:
  /// A state that is a weighted sum of the servos' readings.
  struct Output {
    roco::StateHandle handle;
    double Reading::*quantity;
    std::vector<double> weights;
  };
  /// The `age` and `stale` of a part, which follow the oldest of its servos.
  struct Freshness {
    roco::StateHandle age, stale;
    std::vector<double> weights;
  };
  struct Counters {
    roco::StateHandle lost, garbled;
  };
  struct Input {
    roco::CommandHandle handle;
    std::vector<double> weights;
  };

  void declareStates(State& state, roco::PartInfo& part, const std::vector<double>& weights,
                     std::optional<std::size_t> servo);
  void declareCommand(Command& command, JointSpec& joint);
  void requireAgreeingServos() const;
  void simulateDummy();
  void publish(State& state) const;

  const Family& family_;
  Describe describeBus_;
  Description description_;
  std::unique_ptr<Port> port_;
  std::optional<ServoChain> chain_;

  std::vector<Output> outputs_;
  std::vector<Freshness> freshness_;
  std::vector<Input> inputs_;
  // One for each servo.
  std::vector<Counters> counters_;
  std::vector<Reading> readings_;
  std::vector<ServoChain::Status> statuses_;
  std::vector<double> commands_;
};

}  // namespace servo
