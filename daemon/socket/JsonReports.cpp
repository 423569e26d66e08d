#include "socket/JsonReports.hpp"

#include <array>

#include "Protocol.hpp"
#include "manager/EventLog.hpp"

namespace rocomad {
namespace {

template <class Enum, class... Words>
const char* wordFor(Enum value, Words... words) {
  return std::array<const char*, sizeof...(Words)>{words...}.at(static_cast<std::size_t>(value));
}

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

Json toJson(const std::optional<rocoma::Fault>& fault) {
  if (!fault) {
    return nullptr;
  }
  return {{"kind", rocoma::nameOf(fault->kind)},
          {"controller", fault->controller.view()},
          {"tick", fault->tick},
          {"message", fault->message.view()}};
}

Json toJson(const rocoma::Status& status) {
  return {{"state", nameOf(status.layer)}, {"active", status.active},       {"latched", status.isLatched},
          {"tick", status.tick},           {"cause", toJson(status.cause)}, {"sequence", status.sequence}};
}

const char* kindOf(const rocoma::ControllerStatus& controller) {
  return wordFor(controller.role, "controller", "emergency", "failproof");
}

Json timingReport(rocoma::ControlSystem& system) {
  Json controllers = Json::array();
  for (const rocoma::ControllerStatus& controller : system.manager().list()) {
    controllers.push_back({{"name", controller.name},
                           {"kind", kindOf(controller)},
                           {"budget_us", microseconds(controller.budget)},
                           {"step_us", toJson(controller.stepTime)},
                           {"overruns", controller.overruns},
                           {"warnings", controller.warnings}});
  }
  const rocoma::LoopTiming timing = system.loop().timing();
  return {{"period_us", microseconds(system.options().period)},
          {"wakeup_latency_us", toJson(timing.wakeUpLatency)},
          {"tick_us", toJson(timing.tickTime)},
          {"overruns", timing.overruns},
          {"missed_periods", timing.missedPeriods},
          {"controllers", std::move(controllers)}};
}

Json treeOf(const rocoma::ControllerSpec& spec, const rocoma::Composer& composer) {
  Json members = Json::array();
  for (const std::string& name : spec.members) {
    members.push_back(treeOf(composer.memberSpec(name), composer));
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
  Json graph = listReport(system);
  for (std::size_t i = 0; i < graph.size(); ++i) {
    const rocoma::ControllerSpec& spec = system.composer().compositionOf(*system.manager().board().slots()[i]).spec;
    graph[i].update(treeOf(spec, system.composer()));
    graph[i]["from"] = orNull(spec.guards.from);
  }
  return graph;
}

Json statusReport(const rocoma::Status& status, rocoma::ControlSystem& system) {
  const rocoma::RealTimeReport& realTime = system.loop().realTime();
  Json report = toJson(status);
  report["switching_to"] = orNull(status.switchingTo);
  report["robot"] = {
      {"name", system.robot().name()},
      {"state", wordFor(system.loop().robotHealth(), "awaiting_reading", "ok", "faulted", "recovering", "hung")}};
  report["realtime"] = {{"priority", realTime.granted.priority},
                        {"cpu", orNull(realTime.granted.cpu)},
                        {"memory_locked", realTime.granted.locksMemory},
                        {"denied", realTime.denials}};
  report["clamped"] = system.robot().shaper() != nullptr ? system.robot().shaper()->timesClamped() : 0;
  report["timing"] = timingReport(system);
  return report;
}

Json listReport(rocoma::ControlSystem& system) {
  Json list = Json::array();
  for (const rocoma::ControllerStatus& controller : system.manager().list()) {
    Json entry = {{"name", controller.name},
                  {"kind", kindOf(controller)},
                  {"state", wordFor(controller.state, "inactive", "starting", "active", "stopping", "hung")},
                  {"emergency", orNull(controller.emergency)}};
    if (controller.processId) {
      entry["pid"] = *controller.processId;
    }
    list.push_back(std::move(entry));
  }
  return list;
}

Json eventReport(const rocoma::Event& event) {
  Json report = toJson(event.status);
  report["type"] = wordFor(event.type, "stop", "switch", "clear", "warning");
  report["fault"] = toJson(event.fault);
  return report;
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
