#include "Wire.hpp"

#include <algorithm>

#include "Dynamixel.hpp"
#include "Feetech.hpp"

namespace emulator {
namespace {

constexpr int kBroadcastId = 0xFE;
constexpr int kPing = 0x01, kRead = 0x02, kWrite = 0x03, kReboot = 0x08, kSyncRead = 0x82, kSyncWrite = 0x83,
              kFastSyncRead = 0x8A;
constexpr double kPhysicsStep = 0.0005;
/// A servo drops the start of a packet after such a pause.
constexpr double kLongestPause = 0.0015;

Data tailOf(const Data& bytes, std::size_t from) { return {bytes.data() + from, bytes.data() + bytes.size()}; }

}  // namespace

Servo& Wire::add(int id) {
  if (isFeetech_) {
    return *servos.emplace_back(std::make_unique<Feetech>(variants, id));
  }
  return *servos.emplace_back(std::make_unique<Dynamixel>(variants, id));
}

void Wire::advanceTo(double time, double longestGap) {
  physicsTime_ = std::max(physicsTime_, time - longestGap);
  while (physicsTime_ + kPhysicsStep <= time) {
    physicsTime_ += kPhysicsStep;
    for (const auto& servo : servos) {
      servo->advance(kPhysicsStep);
    }
  }
}

Data Wire::takeArrived(double time) {
  Data bytes;
  for (; nextArrival() <= time; arriving_.erase(arriving_.begin())) {
    std::ranges::copy(arriving_.begin()->second, std::back_inserter(bytes));
  }
  return bytes;
}

bool Wire::survives(Data& bytes) {
  const auto happens = [&](double chance) { return static_cast<double>(random()) < chance * std::mt19937::max(); };
  if (happens(corruption)) {
    const std::size_t bit = random() % (8 * bytes.size());
    bytes[bit / 8] = static_cast<std::uint8_t>(bytes[bit / 8] ^ (1U << (bit % 8)));
  }
  return !happens(loss);
}

void Wire::receive(const Data& bytes, int baudRate, double time) {
  if (time > freeAt_ + kLongestPause) {
    input_.clear();
  }
  baudRate_ = std::max(baudRate, 1);
  freeAt_ = std::max(freeAt_, time);
  if (echoes) {
    arriving_.emplace(freeAt_ + secondsFor(bytes.size()) + latency, bytes);
  }
  std::ranges::copy(bytes, std::back_inserter(input_));
  while (const auto request = isFeetech_ ? takeFeetechRequest(input_) : takeDynamixelRequest(input_)) {
    freeAt_ += secondsFor(request->length);
    if (Data probe = {0}; survives(probe) && probe[0] == 0) {  // A servo drops a request with a bad checksum.
      execute(*request);
    }
  }
}

void Wire::transmit(Data bytes, double delay) {
  freeAt_ += delay + secondsFor(bytes.size());
  if (repliesToDrop > 0) {
    --repliesToDrop;
  } else if (survives(bytes)) {
    arriving_.emplace(freeAt_ + latency, std::move(bytes));
  }
}

std::vector<Servo*> Wire::receivers(int id) const {
  std::vector<Servo*> found;
  for (const auto& servo : servos) {
    if ((servo->id() == id || id == kBroadcastId) && servo->isPowered() && !servo->isCutOff &&
        servo->baudRate() == baudRate_) {
      found.push_back(servo.get());
    }
  }
  return found;
}

template <class Handler>
bool Wire::collectAnswers(int id, Handler handler) {
  Data mixed;
  double delay = 0.0;
  for (Servo* const servo : receivers(id)) {
    const int sender = servo->id();
    servo->onInstruction();
    const std::optional<Answer> answer = handler(*servo);
    if (!answer || servo->isMute) {
      continue;
    }
    // Two transmitters never start at the same instant, and a zero on the wire overrides a one.
    const Data bytes = isFeetech_ ? frameFeetechAnswer(sender, *answer) : frameDynamixelAnswer(sender, *answer);
    const std::size_t lag = mixed.empty() ? 0 : 1;
    mixed.resize(std::max(mixed.size(), bytes.size() + lag), 0xFF);
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      mixed[i + lag] &= bytes[i];
    }
    delay = servo->returnDelay();
  }
  if (mixed.empty()) {
    return false;
  }
  transmit(mixed, delay);
  return true;
}

void Wire::execute(const Request& request) {
  const Data& parameters = request.parameters;
  const std::size_t width = isFeetech_ ? 1 : 2;
  const auto field = [&](std::size_t index) -> std::size_t {
    return isFeetech_ ? parameters[index] : parameters[2 * index] + 256U * parameters[2 * index + 1];
  };
  const bool isBroadcast = request.id == kBroadcastId;
  const auto quietIfBroadcast = [&](const std::optional<Answer>& answer) {
    return isBroadcast ? std::nullopt : answer;
  };
  if (request.instruction == kPing && isBroadcast && !isFeetech_) {
    for (int id = 0; id < kBroadcastId; ++id) {
      collectAnswers(id, [](Servo& servo) { return servo.ping(); });
    }
  } else if (request.instruction == kPing) {
    collectAnswers(request.id, [](Servo& servo) { return servo.ping(); });
  } else if (request.instruction == kReboot) {
    collectAnswers(request.id, [&](Servo& servo) { return quietIfBroadcast(servo.reboot()); });
  } else if (request.instruction == kWrite && parameters.size() > width) {
    collectAnswers(request.id,
                   [&](Servo& servo) { return quietIfBroadcast(servo.write(field(0), tailOf(parameters, width))); });
  } else if (request.instruction == kRead && parameters.size() == 2 * width && !isBroadcast) {
    collectAnswers(request.id, [&](Servo& servo) { return servo.read(field(0), field(1)); });
  } else if (isBroadcast && parameters.size() >= 2 * width) {
    executeSync(request, field(0), field(1), tailOf(parameters, 2 * width));
  } else if (!isBroadcast && !isFeetech_) {
    collectAnswers(request.id, [](Servo& /*servo*/) { return std::optional(Answer{/*unknown instruction*/ 2}); });
  }
}

void Wire::executeSync(const Request& request, std::size_t address, std::size_t count, const Data& rest) {
  if (request.instruction == kSyncWrite) {
    for (std::size_t at = 0; at + count < rest.size(); at += count + 1) {
      for (Servo* const servo : receivers(rest[at])) {
        servo->onInstruction();
        servo->write(address, Data(rest.data() + at + 1, rest.data() + at + 1 + count));
      }
    }
    return;
  }
  std::vector<std::pair<int, Answer>> fast;
  bool isChainBroken = false;
  for (const int id : rest) {
    std::ranges::for_each(receivers(id), &Servo::onInstruction);
    if (request.instruction == kSyncRead && !isChainBroken) {
      isChainBroken = !collectAnswers(id, [&](Servo& servo) { return servo.read(address, count); }) &&
                      !(isFeetech_ && variants.answersAfterSilence);
    } else if (request.instruction == kFastSyncRead && !isFeetech_ && !isChainBroken) {
      const std::vector<Servo*> found = receivers(id);
      const auto answer = found.empty() || found[0]->isMute ? std::nullopt : found[0]->read(address, count);
      isChainBroken = !answer;
      if (answer) {
        fast.emplace_back(id, *answer);
      }
    }
  }
  if (!fast.empty()) {
    transmit(frameFastAnswers(fast, rest.size(), count), receivers(fast.front().first).front()->returnDelay());
  }
}

}  // namespace emulator
