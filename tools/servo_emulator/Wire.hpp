#pragma once

#include <map>
#include <memory>
#include <random>

#include "Framing.hpp"

namespace emulator {

/// One bus with its servos, its timing and its faults. It has no clock: every call gives the time, in seconds.
class Wire {
 public:
  explicit Wire(bool isFeetech) : isFeetech_(isFeetech) {}

  bool isFeetech() const { return isFeetech_; }
  /// A second servo with the same ID garbles the replies of the first.
  Servo& add(int id);

  /// The host has written these bytes at this rate.
  void receive(const Data& bytes, int baudRate, double time);
  /// Moves the joints up to `time`. It skips what is more than `longestGap` behind, as after a stall of the computer.
  void advanceTo(double time, double longestGap = kUnlimited);
  /// When the next reply reaches the host. Infinite if there is none.
  double nextArrival() const { return arriving_.empty() ? kUnlimited : arriving_.begin()->first; }
  Data takeArrived(double time);

  std::vector<std::unique_ptr<Servo>> servos;
  Variants variants;
  /// The chances that a packet is lost, and that one of its bits is flipped. They apply in both directions.
  double loss = 0.0;
  double corruption = 0.0;
  /// How long the adapter holds each reply.
  double latency = 0.0;
  bool echoes = false;
  /// The number of coming replies that are lost.
  int repliesToDrop = 0;
  std::mt19937 random{1};

 private:
  void execute(const Request& request);
  void executeSync(const Request& request, std::size_t address, std::size_t count, const Data& rest);
  std::vector<Servo*> receivers(int id) const;
  /// Returns whether anybody answered.
  template <class Handler>
  bool collectAnswers(int id, Handler handler);
  void transmit(Data bytes, double delay);
  /// Returns false if the packet is lost.
  bool survives(Data& bytes);
  double secondsFor(std::size_t bytes) const { return 10.0 * static_cast<double>(bytes) / baudRate_; }

  bool isFeetech_;
  int baudRate_ = 0;
  Data input_;
  double physicsTime_ = 0.0;
  double freeAt_ = 0.0;
  std::multimap<double, Data> arriving_;
};

}  // namespace emulator
