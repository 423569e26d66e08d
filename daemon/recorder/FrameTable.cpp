#include "recorder/FrameTable.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace rocomad {
namespace {

using rocoma::recording::Column;
using rocoma::recording::Group;

/// In the order of OperatedAdapter::trace.
std::vector<Column> tracedColumnsOf(const rocoma::LoadedController& controller) {
  std::vector<Column> columns;
  for (const rocoma::Composition::Part& part : controller.composition->parts) {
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

}  // namespace

RecordedController recordedFormOf(const rocoma::LoadedController& controller) {
  constexpr std::array kLayerOfRole = {"ok", "emergency", "failproof"};
  return {controller.name, kLayerOfRole.at(static_cast<std::size_t>(controller.role)), tracedColumnsOf(controller)};
}

std::string encode(const RecordedController& controller) {
  rocoma::recording::Json columns = rocoma::recording::Json::array();
  for (const auto& [group, name] : controller.columns) {
    columns.push_back({static_cast<int>(group), name});
  }
  return rocoma::recording::toText({{"name", controller.name}, {"layer", controller.layer}, {"columns", columns}});
}

RecordedController decodeController(const std::string& json) {
  const auto fields = rocoma::recording::Json::parse(json);
  RecordedController controller{fields.at("name"), fields.at("layer")};
  for (const auto& column : fields.at("columns")) {
    controller.columns.push_back({std::clamp(column.at(0).get<Group>(), Group::Value, Group::Goal), column.at(1)});
  }
  return controller;
}

std::vector<Column> robotColumnsOf(const rocoma::RobotInfo& robot) {
  std::vector<Column> columns;
  const auto add = [&](Group group, const auto& names) {
    for (const auto& name : names) {
      columns.push_back({group, std::string(name)});
    }
  };
  add(Group::Timing, rocoma::recording::kTimingNames);
  add(Group::State, robot.state.names());
  add(Group::Command, robot.command.names());
  add(Group::Output, robot.command.names());
  add(Group::Motion, motionColumnsOf(robot.state));
  return columns;
}

FrameTable::FrameTable(std::vector<Column> robotColumns, std::vector<RecordedController> controllers,
                       const rocoma::FlightRing& ring)
    : ring_(ring), controllers_(std::move(controllers)) {
  std::vector<Column> columns = std::move(robotColumns);
  std::set<std::string> titles;
  for (const RecordedController& controller : controllers_) {
    std::ranges::copy_if(controller.columns, std::back_inserter(columns),
                         [&](const Column& column) { return titles.insert(column.title()).second; });
  }
  std::ranges::stable_sort(columns, {}, &Column::group);
  codec_.emplace(std::move(columns));
  for (const Column& column : codec_->columns()) {
    if (column.group == Group::Motion) {
      motionColumns_.emplace_back(*codec_, column.name, motionColumns_.size());
    }
  }
  for (const RecordedController& controller : controllers_) {
    std::vector<std::size_t>& indices = traceColumns_.emplace_back();
    for (const auto& [group, name] : controller.columns) {
      indices.push_back(*codec_->find(group, name));
    }
    indices.resize(std::min(indices.size(), ring.shape().traced));
  }
}

bool FrameTable::knows(const rocoma::FlightRing::StoredFrame& frame) const {
  return std::max(frame.commander, frame.failed) < std::ssize(controllers_);
}

const RecordedController& FrameTable::controllerAt(int id) const {
  static const RecordedController kNone{"", "none"};
  static const RecordedController kUnknown{"unknown", "ok"};  // A recovered ring may have had no room for it.
  if (id < 0) {
    return kNone;
  }
  return id < std::ssize(controllers_) ? controllers_[id] : kUnknown;
}

const rocoma::recording::Tick& FrameTable::tickOf(std::uint64_t frameNumber) {
  const rocoma::FlightRing::StoredFrame& frame = ring_.frame(frameNumber);
  tick_.number = frame.tick;
  tick_.stepTime = static_cast<std::uint64_t>(frame.stepStart.time_since_epoch().count());
  tick_.layer = controllerAt(frame.commander).layer;
  tick_.controller = controllerAt(frame.commander).name;
  tick_.failed = controllerAt(frame.failed).name;
  tick_.isFirst = frame.isFirst;

  tick_.numbers.clear();
  for (const workers::Duration duration : {frame.wakeUpLatency, frame.tickTime, frame.stepTime}) {
    tick_.numbers.push_back(std::chrono::duration<double, std::micro>(duration).count());
  }
  const std::span<const double> numbers = ring_.numbers(frameNumber);
  const std::span<const double> traces = numbers.last(ring_.shape().traced);
  tick_.numbers.insert(tick_.numbers.end(), numbers.data(), traces.data());
  tick_.numbers.resize(codec_->columns().size(), std::nan(""));
  for (const MotionColumn& column : motionColumns_) {
    column.leaveOutDefault(tick_.numbers);
  }
  if (frame.stepped() >= 0 && knows(frame)) {
    for (std::size_t i = 0; const std::size_t index : traceColumns_.at(frame.stepped())) {
      tick_.numbers[index] = traces[i++];
    }
  }
  return tick_;
}

}  // namespace rocomad
