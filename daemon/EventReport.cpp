#include "EventReport.hpp"

#include "process/CrashHandler.hpp"

namespace rocomad {

Json faultReport(const std::optional<rocoma::Fault>& fault) {
  if (!fault) {
    return nullptr;
  }
  Json report = {{"kind", rocoma::nameOf(fault->kind)},
                 {"controller", fault->controller.view()},
                 {"tick", fault->tick},
                 {"message", fault->message.view()}};
  if (const auto backtrace = backtraceOf(*fault); !backtrace.empty()) {
    report["backtrace"] = backtrace;
  }
  return report;
}

Json layerReport(const rocoma::Status& status) {
  return {{"state", nameOf(status.layer)},      {"active", status.active},
          {"latched", status.isLatched},        {"tick", status.tick},
          {"cause", faultReport(status.cause)}, {"sequence", status.sequence}};
}

Json eventReport(const rocoma::Event& event) {
  Json report = layerReport(event.status);
  report["type"] = wordFor(event.type, "stop", "switch", "clear", "warning");
  report["fault"] = faultReport(event.fault);
  return report;
}

}  // namespace rocomad
