#pragma once

#include <optional>
#include <string>
#include <vector>

#include "TickCodec.hpp"
#include "recorder/MotionColumns.hpp"
#include "system/Assembly.hpp"

namespace rocomad {

/// What a recording says of one load of a controller.
struct RecordedController {
  std::string name;
  std::string layer;
  /// In the order of OperatedAdapter::trace.
  std::vector<rocoma::recording::Column> columns;
};

// Any thread but the control thread.

RecordedController recordedFormOf(const rocoma::LoadedController& controller);
std::string encode(const RecordedController& controller);
/// Throws if it is damaged.
RecordedController decodeController(const std::string& json);
/// Those that every tick has.
std::vector<rocoma::recording::Column> robotColumnsOf(const rocoma::RobotInfo& robot);

/// Gives the numbers of the ring's frames their names, for the controllers that have been loaded so far.
/// The recorder's thread.
class FrameTable {
 public:
  /// `controllers` are by id.
  FrameTable(std::vector<rocoma::recording::Column> robotColumns, std::vector<RecordedController> controllers,
             const rocoma::FlightRing& ring);

  const rocoma::recording::TickCodec& codec() const { return *codec_; }
  std::size_t controllerCount() const { return controllers_.size(); }
  /// False for a frame from a controller that was loaded after this table was made.
  bool knows(const rocoma::FlightRing::StoredFrame& frame) const;
  /// All but the tick's time. The result is valid until the next call.
  const rocoma::recording::Tick& tickOf(std::uint64_t frameNumber);

 private:
  const RecordedController& controllerAt(int id) const;

  const rocoma::FlightRing& ring_;
  std::vector<RecordedController> controllers_;
  std::optional<rocoma::recording::TickCodec> codec_;
  /// By controller: the column of each number in its trace.
  std::vector<std::vector<std::size_t>> traceColumns_;
  std::vector<MotionColumn> motionColumns_;
  rocoma::recording::Tick tick_;
};

}  // namespace rocomad
