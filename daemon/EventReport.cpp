#include "EventReport.hpp"

#include "manager/EventLog.hpp"

namespace rocomad {
namespace {

Json toJson(const std::optional<rocoma::Fault>& fault) {
  if (!fault) {
    return nullptr;
  }
  return {{"kind", rocoma::nameOf(fault->kind)},
          {"controller", fault->controller.view()},
          {"tick", fault->tick},
          {"message", fault->message.view()}};
}

}  // namespace

Json layerReport(const rocoma::Status& status) {
  return {{"state", nameOf(status.layer)}, {"active", status.active},       {"latched", status.isLatched},
          {"tick", status.tick},           {"cause", toJson(status.cause)}, {"sequence", status.sequence}};
}

Json eventReport(const rocoma::Event& event) {
  Json report = layerReport(event.status);
  report["type"] = wordFor(event.type, "stop", "switch", "clear", "warning");
  report["fault"] = toJson(event.fault);
  return report;
}

}  // namespace rocomad
