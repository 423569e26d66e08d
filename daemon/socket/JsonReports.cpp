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

const char* kindOf(const rocoma::Slot& slot) { return wordFor(slot.role, "controller", "emergency", "failproof"); }

Json toJson(const rocoma::ControllerStatus& controller) {
  const rocoma::Slot& slot = *controller.slot;
  Json entry = {{"name", slot.name},
                {"kind", kindOf(slot)},
                {"state", wordFor(controller.state, "inactive", "starting", "active", "stopping", "hung", "crashed")},
                {"emergency", slot.emergencyName.empty() ? Json() : Json(slot.emergencyName)}};
  if (controller.processId) {
    entry["pid"] = *controller.processId;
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

Json timingReport(rocoma::ControlSystem& system) {
  Json controllers = Json::array();
  for (const rocoma::Slot* slot : system.manager().shared().loaded()) {
    controllers.push_back({{"name", slot->name},
                           {"kind", kindOf(*slot)},
                           {"budget_us", microseconds(slot->budget)},
                           {"step_us", toJson(slot->stepTime.summarize())},
                           {"overruns", slot->overruns.get()},
                           {"warnings", slot->warnings.get()}});
  }
  const rocoma::LoopTiming timing = system.loop().timing();
  return {{"period_us", microseconds(system.options().period)},
          {"wakeup_latency_us", toJson(timing.wakeUpLatency)},
          {"tick_us", toJson(timing.tickTime)},
          {"overruns", timing.overruns},
          {"missed_periods", timing.missedPeriods},
          {"controllers", std::move(controllers)}};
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
  for (const rocoma::ControllerStatus& controller : system.manager().list()) {
    const rocoma::Composition& composition = *controller.slot->composition;
    const rocoma::ControllerSpec& spec = composition.specs.at(controller.slot->name);
    Json& entry = graph.emplace_back(toJson(controller));
    entry.update(treeOf(spec, composition));
    entry["from"] = orNull(spec.guards.from);
  }
  return graph;
}

Json statusReport(const rocoma::Status& status, const Services& services) {
  rocoma::ControlSystem& system = services.system;
  const rocoma::RealTimeReport& realTime = system.loop().realTime();
  Json report = layerReport(status);
  report["switching_to"] = orNull(status.switchingTo);
  // A crash latches, so one that has come after `status` was taken is left for the next report.
  report["crash"] = faultReport(status.isLatched ? firstCrash() : std::nullopt);
  const roco::detail::Motion motion = system.loop().cycle().measuredMotion();
  report["at_rest"] = motion == roco::detail::Motion::Unknown ? Json() : Json(motion == roco::detail::Motion::AtRest);
  report["robot"] = {
      {"name", system.robot().name()},
      {"state", wordFor(system.loop().robotHealth(), "awaiting_reading", "ok", "faulted", "recovering", "hung")}};
  report["realtime"] = {{"priority", realTime.granted.priority},
                        {"cpu", orNull(realTime.granted.cpu)},
                        {"memory_locked", realTime.granted.locksMemory},
                        {"cpu_latency_held", realTime.granted.holdsCpuLatency},
                        {"denied", realTime.denials}};
  report["clamped"] = system.robot().shaper() != nullptr ? system.robot().shaper()->timesClamped() : 0;
  report["recorder"] = services.recorder != nullptr ? toJson(services.recorder->status()) : Json();
  report["timing"] = timingReport(system);
  return report;
}

Json listReport(rocoma::ControlSystem& system) {
  Json list = Json::array();
  for (const rocoma::ControllerStatus& controller : system.manager().list()) {
    list.push_back(toJson(controller));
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

RpcError refusalOf(const rocoma::SwitchResult& result) {
  return {rocoma::protocol::kRefused, result.message,
          wordFor(result.code, "", "", "not_found", "latched", "busy", "unavailable", "cancelled", "failed",
                  "timed_out", "vetoed", "guarded")};
}

}  // namespace rocomad
