#include "socket/Methods.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "Protocol.hpp"
#include "Reloader.hpp"
#include "roco/detail/NearestName.hpp"
#include "socket/InterfaceMethods.hpp"
#include "socket/JsonReports.hpp"
#include "socket/ParameterMethods.hpp"

namespace rocomad {
namespace {

using roco::detail::quote;
using rocoma::protocol::kInvalidParams;
using rocoma::protocol::kRefused;

constexpr double kLongestLeaseMs = 3'600'000;

void answerWith(const Call& call, const rocoma::Status& status) { call.answer(statusReport(status, call)); }

std::function<Json()> currentStatusOf(const Services& services) {
  return [services] { return statusReport(services.system.manager().status(), services); };
}

void switchController(const Call& call) {
  const Json& name = call.param("name", 0);
  if (!name.is_string()) {
    throw RpcError(kInvalidParams, R"(switch needs the controller's name, as in "params":{"name":"wave"})");
  }
  rocoma::Manager::Mark mark = call.system.manager().mark();
  mark.isCancelled = call.reply.isCancelled;
  call.system.requestSwitch(
      name.get<std::string>(),
      [status = currentStatusOf(call), reply = call.reply](const rocoma::SwitchResult& result) {
        result.isSuccess() ? reply.succeed(status) : reply.fail(refusalOf(result));
      },
      mark);
}

/// Nothing in its parameters can keep a stop from happening.
void stop(const Call& call, rocoma::Trigger trigger) {
  const Json& reason = call.param("reason", 0);
  const bool hasReason = reason.is_string() && !reason.get_ref<const std::string&>().empty();
  const std::string_view message =
      hasReason ? std::string_view(reason.get_ref<const std::string&>()) : "stopped by the operator";
  answerWith(call, call.system.manager().stop(trigger, {rocoma::FaultKind::OperatorStop, {message}}));
}

void clear(const Call& call) {
  call.system.clear([status = currentStatusOf(call), reply = call.reply,
                     reason = call.system.manager().shared().hasCrashed() ? "unavailable" : "robot_fault"](
                        const std::optional<std::string>& refusal) {
    refusal ? reply.fail({kRefused, *refusal, reason}) : reply.succeed(status);
  });
}

void changeLoad(const Call& call, Reloader::Action action) {
  const Json& name = call.param("name", 0);
  if (!name.is_string()) {
    throw RpcError(kInvalidParams, R"(this needs the controller's name, as in "params":{"name":"wave"})");
  }
  call.reloader.request(action, name.get<std::string>(), [reply = call.reply](const Reloader::Result& result) {
    if (!result.refusal.empty()) {
      reply.fail({kRefused, result.message, result.refusal});
      return;
    }
    reply.succeed([result] {
      return Json{{"loaded", result.loaded},
                  {"unloaded", result.unloaded},
                  {"warnings", result.warnings},
                  {"library_age_s", result.libraryAges}};
    });
  });
}

void record(const Call& call) {
  const Json& reason = call.param("reason", 0);
  if (!reason.is_null() && !reason.is_string()) {
    throw RpcError(kInvalidParams, "reason must be text");
  }
  if (call.recorder == nullptr) {
    throw RpcError(kRefused,
                   "the recorder is off; add record: {directory: incidents} to the configuration, and restart",
                   "unavailable");
  }
  const roco::detail::Message text(reason.is_string() ? reason.get<std::string>() : "recorded by the operator");
  const bool isTaken =
      call.recorder->request(std::string(text.view()), [reply = call.reply](const Recorder::Result& result) {
        result.failure ? reply.fail({kRefused, *result.failure, "failed"}) : reply.succeed([result] {
          return Json{{"files", result.files}, {"ticks", result.ticks}};
        });
      });
  if (!isTaken) {
    throw RpcError(kRefused, "too many recordings are waiting for the disk; try again later", "busy");
  }
}

void subscribe(const Call& call) {
  const rocoma::Status status = call.system.manager().status();
  answerWith(call, status);
  call.client.subscribe(status.sequence);
}

void takeLease(const Call& call) {
  const Json& timeout = call.param("timeout_ms", 0);
  if (!timeout.is_number() || timeout.get<double>() < 1 || timeout.get<double>() > kLongestLeaseMs) {
    throw RpcError(kInvalidParams, R"(deadman needs a timeout of 1 to 3600000 ms, as in "params":{"timeout_ms":200})");
  }
  call.client.takeLease(std::chrono::milliseconds(std::lround(timeout.get<double>())),
                        [&manager = call.system.manager()](std::string_view how) {
                          manager.stop(
                              rocoma::Trigger::EmergencyStop,
                              {rocoma::FaultKind::DeadMan, {"the client that held the dead man's lease ", how}});
                        });
  call.answer(true);
}

void answerIfLeaseHeld(const Call& call, bool wasHeld) {
  if (!wasHeld) {
    throw RpcError(kRefused, "this connection holds no lease, or it has run out; take one with deadman", "no_lease");
  }
  call.answer(true);
}

const std::map<std::string, void (*)(const Call&)> kMethods = {
    {"status", [](const Call& call) { answerWith(call, call.system.manager().status()); }},
    {"list", [](const Call& call) { call.answer(listReport(call.system)); }},
    {"graph", [](const Call& call) { call.answer(graphReport(call.system)); }},
    {"switch", switchController},
    {"emergency_stop", [](const Call& call) { stop(call, rocoma::Trigger::EmergencyStop); }},
    {"failproof_stop", [](const Call& call) { stop(call, rocoma::Trigger::FailproofStop); }},
    {"clear", clear},
    {"subscribe", subscribe},
    {"interfaces", listInterfaces},
    {"read", readValues},
    {"set_reference", setReference},
    {"send_goal", sendGoal},
    {"cancel_goal", cancelGoal},
    {"get_parameters", getParameters},
    {"set_parameters", setParameters},
    {"load", [](const Call& call) { changeLoad(call, Reloader::Action::Load); }},
    {"reload", [](const Call& call) { changeLoad(call, Reloader::Action::Reload); }},
    {"unload", [](const Call& call) { changeLoad(call, Reloader::Action::Unload); }},
    {"record", record},
    {"deadman", takeLease},
    {"heartbeat", [](const Call& call) { answerIfLeaseHeld(call, call.client.renewLease()); }},
    {"release_deadman", [](const Call& call) { answerIfLeaseHeld(call, call.client.releaseLease()); }},
};

}  // namespace

void callMethod(const Services& services, Client& client, const Request& request, const Reply& reply) {
  const auto method = kMethods.find(request.method);
  if (method == kMethods.end()) {
    std::vector<std::string> names;
    std::ranges::transform(kMethods, std::back_inserter(names), [](const auto& entry) { return entry.first; });
    throw RpcError(rocoma::protocol::kMethodNotFound,
                   "there is no method " + quote(request.method) + "; " + roco::detail::suggest(request.method, names));
  }
  method->second({services, client, request.params, reply, request.largeGoal});
}

bool isStopMethod(const std::string& method) { return method == "emergency_stop" || method == "failproof_stop"; }

bool startsMotion(const std::string& method) { return method == "switch" || method == "send_goal"; }

}  // namespace rocomad
