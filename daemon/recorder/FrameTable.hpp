#pragma once

#include <optional>
#include <vector>

#include "TickCodec.hpp"
#include "loop/FlightRing.hpp"
#include "robot/RobotLink.hpp"

namespace rocomad {

/// Gives the numbers of the ring's frames their names, for the controllers that have been loaded so far.
/// The recorder's thread.
class FrameTable {
 public:
  FrameTable(rocoma::RobotLink& robot, const rocoma::Board& board, const rocoma::FlightRing& ring);

  const rocoma::recording::TickCodec& codec() const { return *codec_; }
  /// False for a frame from a controller that was loaded after this table was made.
  bool knows(const rocoma::FlightRing::Frame& frame) const;
  /// All but the tick's time. The result stands until the next call.
  const rocoma::recording::Tick& tickOf(std::uint64_t frameNumber);

 private:
  const rocoma::FlightRing& ring_;
  std::optional<rocoma::recording::TickCodec> codec_;
  /// By slot: the column of each number in its trace.
  std::vector<std::vector<std::size_t>> places_;
  rocoma::recording::Tick tick_;
};

}  // namespace rocomad
