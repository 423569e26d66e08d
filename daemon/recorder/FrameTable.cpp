#include "recorder/FrameTable.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "compose/Composition.hpp"
#include "recorder/MotionColumns.hpp"

namespace rocomad {
namespace {

using rocoma::recording::Column;
using rocoma::recording::Group;

/// In the order of OperatedAdapter::trace.
std::vector<Column> tracedColumnsOf(const rocoma::Slot& slot) {
  std::vector<Column> columns;
  for (const rocoma::Composition::Part& part : slot.composition->parts) {
    for (const auto& [group, names] :
         {std::pair(Group::Value, &part.valueNames), std::pair(Group::Reference, &part.referenceNames)}) {
      for (const std::string& name : *names) {
        columns.push_back({group, part.name + "/" + name});
      }
    }
    columns.insert(columns.end(), {{Group::Tuning, part.name}, {Group::Goal, part.name}});
  }
  return columns;
}

std::vector<Column> robotColumnsOf(rocoma::RobotLink& robot) {
  std::vector<Column> columns;
  const auto add = [&](Group group, const auto& names) {
    for (const auto& name : names) {
      columns.push_back({group, std::string(name)});
    }
  };
  add(Group::Timing, rocoma::recording::kTimingNames);
  if (robot.shaper() != nullptr) {
    add(Group::State, robot.namedState().names());
    add(Group::Command, robot.namedCommand().names());
    add(Group::Output, robot.namedCommand().names());
    add(Group::Motion, motionColumnsOf(robot.namedState()));
  }
  return columns;
}

}  // namespace

FrameTable::FrameTable(rocoma::RobotLink& robot, const rocoma::Board& board, const rocoma::FlightRing& ring)
    : ring_(ring) {
  const auto slots = board.slots();
  std::vector<Column> columns = robotColumnsOf(robot);
  std::set<std::string> titles;
  for (const auto& slot : slots) {
    std::ranges::copy_if(tracedColumnsOf(*slot), std::back_inserter(columns),
                         [&](const Column& column) { return titles.insert(column.title()).second; });
  }
  std::ranges::stable_sort(columns, {}, &Column::group);
  codec_.emplace(std::move(columns));
  for (const auto& slot : slots) {
    std::vector<std::size_t>& places = places_.emplace_back();
    for (const auto& [group, name] : tracedColumnsOf(*slot)) {
      places.push_back(*codec_->find(group, name));
    }
    places.resize(std::min(places.size(), ring.shape().traced));
  }
}

bool FrameTable::knows(const rocoma::FlightRing::Frame& frame) const {
  return frame.stepped() == nullptr || frame.stepped()->id < places_.size();
}

const rocoma::recording::Tick& FrameTable::tickOf(std::uint64_t frameNumber) {
  constexpr std::array kLayerOfRole = {"ok", "emergency", "failproof"};
  const rocoma::FlightRing::Frame& frame = ring_.frame(frameNumber);
  const rocoma::Slot* const commander = frame.commander;
  tick_.number = frame.tick;
  tick_.stepTime = static_cast<std::uint64_t>(frame.step.start.time_since_epoch().count());
  tick_.layer = commander != nullptr ? kLayerOfRole.at(static_cast<std::size_t>(commander->role)) : "none";
  tick_.controller = commander != nullptr ? commander->name : "";
  tick_.failed = frame.step.failed != nullptr ? frame.step.failed->name : "";
  tick_.isFirst = frame.isFirst;

  tick_.numbers.clear();
  for (const workers::Duration duration : {frame.wakeUpLatency, frame.tickTime, frame.step.elapsed}) {
    tick_.numbers.push_back(std::chrono::duration<double, std::micro>(duration).count());
  }
  const std::span<const double> numbers = ring_.numbers(frameNumber);
  const std::span<const double> traces = numbers.last(ring_.shape().traced);
  tick_.numbers.insert(tick_.numbers.end(), numbers.data(), traces.data());
  leaveOutDefaultMotion(std::span(tick_.numbers).last(ring_.shape().joints * roco::detail::kNumbersPerMotion));
  tick_.numbers.resize(codec_->columns().size(), std::nan(""));
  if (const rocoma::Slot* const stepped = frame.stepped()) {
    for (std::size_t i = 0; const std::size_t place : places_.at(stepped->id)) {
      tick_.numbers[place] = traces[i++];
    }
  }
  return tick_;
}

}  // namespace rocomad
