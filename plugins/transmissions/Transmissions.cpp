// The three transmissions of ros2_control. Each is linear, and is given by the matrix that maps actuator positions to
// joint positions. Efforts go through its transpose, which is what makes the power equal on both sides.
#include <array>
#include <stdexcept>

#include <rocoma_plugin/rocoma_plugin.hpp>

namespace rocoma_plugins {

template <std::size_t Size>
class LinearTransmission : public roco::Transmission {
 public:
  using Matrix = std::array<std::array<double, Size>, Size>;

  bool create(const roco::TransmissionInfo& info) override {
    if (info.joints.size() != Size || info.actuators.size() != Size) {
      throw std::invalid_argument("this transmission has " + std::to_string(Size) + " joint(s) and as many actuators");
    }
    toJoints_ = matrixOf(info.joints, info.actuators);
    if constexpr (Size == 1) {
      toActuators_ = {{{1.0 / toJoints_[0][0]}}};
    } else {
      const auto& [upper, lower] = toJoints_;
      const double determinant = upper[0] * lower[1] - upper[1] * lower[0];
      toActuators_ = {
          {{lower[1] / determinant, -upper[1] / determinant}, {-lower[0] / determinant, upper[0] / determinant}}};
    }
    for (std::size_t i = 0; i < Size; ++i) {
      offsets_[i] = info.joints[i].offset;
    }
    return true;
  }

  void toJoints(const roco::TransmissionValues& actuators, roco::TransmissionValues& joints) override {
    for (std::size_t i = 0; i < Size; ++i) {
      joints.position[i] = offsets_[i];
      joints.velocity[i] = joints.effort[i] = 0.0;
      for (std::size_t k = 0; k < Size; ++k) {
        joints.position[i] += toJoints_[i][k] * actuators.position[k];
        joints.velocity[i] += toJoints_[i][k] * actuators.velocity[k];
        joints.effort[i] += toActuators_[k][i] * actuators.effort[k];
      }
    }
  }

  void toActuators(const roco::TransmissionValues& joints, roco::TransmissionValues& actuators) override {
    for (std::size_t i = 0; i < Size; ++i) {
      actuators.position[i] = actuators.velocity[i] = actuators.effort[i] = 0.0;
      for (std::size_t k = 0; k < Size; ++k) {
        actuators.position[i] += toActuators_[i][k] * (joints.position[k] - offsets_[k]);
        actuators.velocity[i] += toActuators_[i][k] * joints.velocity[k];
        actuators.effort[i] += toJoints_[k][i] * joints.effort[k];
      }
    }
  }

 protected:
  using Ends = std::vector<roco::TransmissionEnd>;
  virtual Matrix matrixOf(const Ends& joints, const Ends& actuators) const = 0;

 private:
  Matrix toJoints_{};
  Matrix toActuators_{};
  std::array<double, Size> offsets_{};
};

class SimpleTransmission : public LinearTransmission<1> {
  Matrix matrixOf(const Ends& joints, const Ends& actuators) const override {
    if (actuators[0].reduction != 1.0) {
      throw std::invalid_argument("a simple transmission takes its mechanical_reduction from the joint; move it there");
    }
    return {{{1.0 / joints[0].reduction}}};
  }
};

class DifferentialTransmission : public LinearTransmission<2> {
  Matrix matrixOf(const Ends& joints, const Ends& actuators) const override {
    const auto share = [&](std::size_t joint, std::size_t actuator) {
      return 0.5 / (joints[joint].reduction * actuators[actuator].reduction);
    };
    return {{{share(0, 0), share(0, 1)}, {share(1, 0), -share(1, 1)}}};
  }
};

class FourBarLinkageTransmission : public LinearTransmission<2> {
  Matrix matrixOf(const Ends& joints, const Ends& actuators) const override {
    const double first = 1.0 / (actuators[0].reduction * joints[0].reduction);
    return {{{first, 0.0}, {-first / joints[1].reduction, 1.0 / (actuators[1].reduction * joints[1].reduction)}}};
  }
};

}  // namespace rocoma_plugins

ROCOMA_EXPORT_TRANSMISSION(SimpleTransmission, rocoma_plugins::SimpleTransmission)
ROCOMA_EXPORT_TRANSMISSION(DifferentialTransmission, rocoma_plugins::DifferentialTransmission)
ROCOMA_EXPORT_TRANSMISSION(FourBarLinkageTransmission, rocoma_plugins::FourBarLinkageTransmission)
