#include "driver/CycleTime.hpp"

#include <cmath>
#include <sstream>

namespace servo {
namespace {

using namespace std::chrono_literals;

constexpr std::int64_t kFactoryReturnDelay = 250;

Block largest(const std::vector<Block>& blocks) { return std::ranges::max(blocks, {}, &Block::size); }

double toMilliseconds(Duration duration) { return std::round(toSeconds(duration) * 1e4) / 10; }

}  // namespace

Duration timeOnWire(const Family& family, const BusSpec& spec, bool assumesNewServos) {
  const std::size_t bytes = Bus::bytesOfSyncRead(family.protocol, spec.servos.size(), family.cyclicBlock) +
                            Bus::bytesOfRead(family.protocol, largest(family.healthBlocks)) +
                            Bus::bytesOfWrite(family.protocol, spec.servos.size(), family.goal);
  Duration time = Bus::wireTime(bytes, spec.baudRate);
  for (const ServoSpec& servo : spec.servos) {
    time += 2us * servo.setting(family.returnDelay).value_or(assumesNewServos ? kFactoryReturnDelay : 0);
  }
  return time;
}

/// The fastest try counts, because the computer may stall during the others.
Duration measureReplyDelay(Bus& bus, const Family& family, const BusSpec& spec) {
  Buffer ids;
  for (const ServoSpec& servo : spec.servos) {
    ids.push_back(servo.id);
  }
  std::vector<Bus::Answer> answers(ids.size());
  const Block health = largest(family.healthBlocks);
  const Duration writing = bus.wireTime(Bus::bytesOfWrite(family.protocol, ids.size(), family.goal));
  Duration cycle = Duration::max();
  Duration latency = Duration::max();
  bus.waitIdle(0s);
  for (int tries = 0; tries < 20 && (tries < 3 || cycle > spec.period); ++tries) {
    const Time began = bus.port().now();
    bus.syncRead(bytesOf(ids), family.cyclicBlock, answers);
    const Time middle = bus.port().now();
    if (bus.read(ids.front(), health) && answers.back()) {
      cycle = std::min(cycle, bus.port().now() - began + writing);
      latency = std::min(latency, bus.port().now() - middle - bus.wireTime(Bus::bytesOfRead(family.protocol, health)));
    }
  }
  std::ostringstream text;
  if (cycle == Duration::max()) {
    text << "the servos on " << spec.port << " answer one by one, but not to a sync read; check their firmware";
  } else if (cycle > spec.period) {
    text << "a cycle on " << spec.port << " takes " << toMilliseconds(cycle) << " ms, but the period is "
         << toMilliseconds(spec.period) << " ms; ";
    if (latency > 3ms) {
      text << "each reply is " << toMilliseconds(latency) << " ms late, so set the adapter's latency timer to 1 in "
           << "/sys/bus/usb-serial/devices/*/latency_timer, or lower the rate";
    } else {
      text << "set the servos' return delay to 0, raise the baud rate, or lower the rate";
    }
  } else {
    return std::max(latency, Duration(0));
  }
  throw ServoError(text.str());
}

}  // namespace servo
