#include "socket/JsonReports.hpp"

#include "EventReport.hpp"
#include "Protocol.hpp"
#include "process/CrashHandler.hpp"
#include "recorder/Recorder.hpp"

namespace rocomad {
namespace {

template <class Value>
Json orNull(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

double microseconds(workers::Duration duration) { return std::chrono::duration<double, std::micro>(duration).count(); }

Json toJson(const workers::Histogram::Summary& summary) {
  return {{"count", summary.count},
          {"p50", microseconds(summary.p50)},
          {"p99", microseconds(summary.p99)},
          {"max", microseconds(summary.max)}};
}

const char* kindOf(const rocoma::LoadedController& controller) {
  return wordFor(controller.role, "controller", "emergency", "failproof");
}

Json toJson(const rocoma::ControllerStatus& status) {
  const rocoma::LoadedController& controller = *status.controller;
  Json entry = {{"name", controller.name},
                {"kind", kindOf(controller)},
                {"state", wordFor(status.state, "inactive", "starting", "active", "stopping", "hung", "crashed")},
                {"emergency", controller.emergencyName.empty() ? Json() : Json(controller.emergencyName)}};
  if (status.processId) {
    entry["pid"] = *status.processId;
  }
  return entry;
}

Json toJson(const Recorder::Status& recorder) {
  return {{"directory", recorder.directory},
          {"writing", recorder.isWriting},
          {"last_file", orNull(recorder.lastFile)},
          {"error", orNull(recorder.failure)},
          {"lost_ticks", recorder.lostTicks}};
}

Json timingReport(rocoma::ControlSystem& system, const rocoma::LoopTiming& timing) {
  Json controllers = Json::array();
  for (const auto& [controller, state, processId] : system.operate().list()) {
    controllers.push_back({{"name", controller->name},
                           {"kind", kindOf(*controller)},
                           {"budget_us", microseconds(controller->budget)},
                           {"step_us", toJson(controller->statistics->stepTime.summarize())},
                           {"overruns", controller->statistics->overruns.get()},
                           {"warnings", controller->statistics->warnings.get()}});
  }
  return {{"period_us", microseconds(system.options().period)},
          {"wakeup_latency_us", toJson(timing.wakeUpLatency)},
          {"tick_us", toJson(timing.tickTime)},
          {"overruns", timing.overruns},
          {"missed_periods", timing.missedPeriods},
          {"controllers", std::move(controllers)}};
}

/// The `plugin`, `commands` and `joints` of a controller or a member.
Json describe(const rocoma::ControllerSpec& spec, const roco::NamedCommand& claims, const rocoma::RobotInfo& robot) {
  const auto isClaimed = [&](std::size_t index) { return index < claims.names().size() && claims.isClaimed({index}); };
  Json entry = {{"name", spec.name},
                {"plugin", spec.form == rocoma::Form::Plugin ? Json(spec.plugin) : Json()},
                {"commands", Json::array()},
                {"joints", Json::array()}};
  for (std::size_t i = 0; i < robot.command.names().size(); ++i) {
    if (isClaimed(i)) {
      entry["commands"].push_back(robot.command.names()[i]);
    }
  }
  for (const roco::detail::TrackedJoint& joint : roco::detail::trackedJoints(robot.state)) {
    if (std::ranges::any_of(joint.commands, isClaimed)) {
      entry["joints"].push_back(joint.name);
    }
  }
  return entry;
}

Json treeOf(const rocoma::ControllerSpec& spec, const rocoma::Composition& composition) {
  Json members = Json::array();
  for (const std::string& name : spec.members) {
    members.push_back(treeOf(composition.specs.at(name), composition));
  }
  return {
      {"name", spec.name},
      {"form", wordFor(spec.form, "plugin", "chain", "sequence", "parallel")},
      {"plugin", spec.form == rocoma::Form::Plugin ? Json(spec.plugin) : Json()},
      {"merge", spec.form == rocoma::Form::Parallel ? Json(wordFor(spec.merge, "disjoint", "sum", "mean", "min", "max"))
                                                    : Json()},
      {"members", std::move(members)},
      {"feeds", spec.feeds},
      {"rate_divisor", spec.rateDivisor},
      {"async", spec.isAsync}};
}

}  // namespace

Json graphReport(rocoma::ControlSystem& system) {
  Json graph = Json::array();
  for (const rocoma::ControllerStatus& status : system.operate().list()) {
    const rocoma::Composition& composition = *status.controller->composition;
    const rocoma::ControllerSpec& spec = composition.specs.at(status.controller->name);
    Json& entry = graph.emplace_back(toJson(status));
    entry.update(treeOf(spec, composition));
    entry["from"] = orNull(spec.guards.from);
  }
  return graph;
}

Json statusReport(const rocoma::Status& status, const Services& services) {
  rocoma::ControlSystem& system = services.system;
  const auto [robotHealth, motion, timesClamped, realTime, timing] = system.operate().health();
  Json report = layerReport(status);
  report["switching_to"] = orNull(status.switchingTo);
  // A crash latches, so one that has come after `status` was taken is left for the next report.
  report["crash"] = faultReport(status.isLatched ? firstCrash() : std::nullopt);
  report["at_rest"] = motion == roco::detail::Motion::Unknown ? Json() : Json(motion == roco::detail::Motion::AtRest);
  report["robot"] = {{"name", system.robotInfo().name},
                     {"state", wordFor(robotHealth, "awaiting_reading", "ok", "faulted", "recovering", "hung")}};
  report["realtime"] = {{"priority", realTime.granted.priority},
                        {"cpu", orNull(realTime.granted.cpu)},
                        {"memory_locked", realTime.granted.locksMemory},
                        {"cpu_latency_held", realTime.granted.holdsCpuLatency},
                        {"denied", realTime.denials}};
  report["clamped"] = timesClamped;
  report["recorder"] = services.recorder != nullptr ? toJson(services.recorder->status()) : Json();
  report["timing"] = timingReport(system, timing);
  return report;
}

Json listReport(rocoma::ControlSystem& system) {
  Json list = Json::array();
  for (const rocoma::ControllerStatus& status : system.operate().list()) {
    const rocoma::Composition& composition = *status.controller->composition;
    Json& entry = list.emplace_back(toJson(status));
    entry.update(describe(composition.specs.at(status.controller->name), composition.claims, system.robotInfo()));
    entry["parts"] = Json::array();
    for (const rocoma::Composition::Part& part : composition.parts) {
      Json& described =
          entry["parts"].emplace_back(describe(composition.specs.at(part.name), part.claims, system.robotInfo()));
      described.update(
          {{"references", part.referenceNames}, {"values", part.valueNames}, {"fed_by", orNull(part.feeder)}});
    }
  }
  return list;
}

Json goalReport(const rocoma::GoalReport& report) {
  return {{"id", report.id},
          {"controller", report.controller},
          {"state", wordFor(report.state, "", "running", "succeeded", "failed", "cancelled", "aborted")},
          {"progress", report.progress},
          {"message", report.message}};
}

RpcError refusalOf(const rocoma::RequestResult& result) {
  return {
      rocoma::protocol::kRefused, result.message,
      wordFor(result.code, "", "", "not_found", "latched", "busy", "unavailable", "cancelled", "failed", "timed_out",
              "vetoed", "guarded", "in_use", "robot_fault", "not_active", "fed", "bad_value", "goal_refused")};
}

}  // namespace rocomad
