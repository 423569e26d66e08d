#pragma once

#include <memory>

#include "driver/Servo.hpp"

namespace servo {

/// What differs between the two buses.
struct Family {
  const Protocol& protocol;
  std::unique_ptr<Servo> (*makeServo)(Bus& bus, const BusSpec& busSpec, const ServoSpec& spec);
  /// Read from every servo in every cycle.
  Block cyclicBlock;
  /// One of these is read from one servo in each cycle. Their sizes differ from each other and from `cyclicBlock`, so
  /// that a late reply is not mistaken for another. The first one shows a loss of torque.
  std::vector<Block> healthBlocks;
  /// The widest goal register.
  Register goal;
  /// It is in units of 2 µs.
  Register returnDelay;
};

extern const Family kDynamixelFamily;
extern const Family kFeetechFamily;

}  // namespace servo
