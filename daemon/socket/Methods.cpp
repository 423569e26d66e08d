#include "socket/Methods.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "Protocol.hpp"
#include "recorder/Recorder.hpp"
#include "socket/JsonReports.hpp"
#include "text/Names.hpp"

namespace rocomad {
namespace {

using rocoma::protocol::kInvalidParams;
using rocoma::protocol::kRefused;
using text::quote;

constexpr double kLongestLeaseMs = 3'600'000;

void answerWith(const Call& call, const rocoma::Status& status) { call.answer(statusReport(status, call)); }

std::function<Json()> currentStatusOf(const Services& services) {
  return [services] { return statusReport(services.system.operate().status(), services); };
}

rocoma::RequestCallback answerWithStatus(const Call& call) {
  return [status = currentStatusOf(call), reply = call.reply](const rocoma::RequestResult& result) {
    result.isSuccess() ? reply.succeed(status) : reply.fail(refusalOf(result));
  };
}

void switchController(const Call& call) {
  const Json& name = call.param("name", 0);
  if (!name.is_string()) {
    throw RpcError(kInvalidParams, R"(switch needs the controller's name, as in "params":{"name":"wave"})");
  }
  rocoma::StopMark mark = call.system.operate().mark();
  mark.isCancelled = call.reply.isCancelled;
  call.system.operate().switchTo(name.get<std::string>(), answerWithStatus(call), mark);
}

/// Nothing in its parameters can keep a stop from happening.
void stop(const Call& call, rocoma::Trigger trigger) {
  const Json& reason = call.param("reason", 0);
  const bool hasReason = reason.is_string() && !reason.get_ref<const std::string&>().empty();
  const std::string_view message =
      hasReason ? std::string_view(reason.get_ref<const std::string&>()) : "stopped by the operator";
  answerWith(call, call.system.operate().stop(trigger, {rocoma::FaultKind::OperatorStop, {message}}));
}

void changeLoad(const Call& call, rocoma::LoadAction action) {
  const Json& name = call.param("name", 0);
  if (!name.is_string()) {
    throw RpcError(kInvalidParams, R"(this needs the controller's name, as in "params":{"name":"wave"})");
  }
  call.system.operate().changeLoad(action, name.get<std::string>(),
                                   [reply = call.reply](const rocoma::LoadResult& result) {
                                     if (!result.isSuccess()) {
                                       reply.fail(refusalOf(result));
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
  const rocoma::Status status = call.system.operate().status();
  answerWith(call, status);
  call.client.subscribe(status.sequence);
}

void takeLease(const Call& call) {
  const Json& timeout = call.param("timeout_ms", 0);
  if (!timeout.is_number() || timeout.get<double>() < 1 || timeout.get<double>() > kLongestLeaseMs) {
    throw RpcError(kInvalidParams, R"(deadman needs a timeout of 1 to 3600000 ms, as in "params":{"timeout_ms":200})");
  }
  call.client.takeLease(std::chrono::milliseconds(std::lround(timeout.get<double>())),
                        [&system = call.system.operate()](std::string_view how) {
                          system.stop(
                              rocoma::Trigger::EmergencyStop,
                              {rocoma::FaultKind::DeadMan, {"the client that held the dead man's lease ", how}});
                        });
  call.answer(true);
}

void answerIfLeaseHeld(const Call& call, bool wasHeld) {
  if (!wasHeld) {
    throw RpcError(kRefused, "this connection holds no lease, or it has expired; take one with deadman", "no_lease");
  }
  call.answer(true);
}

const std::map<std::string, void (*)(const Call&)> kMethods = {
    {"status", [](const Call& call) { answerWith(call, call.system.operate().status()); }},
    {"list", [](const Call& call) { call.answer(listReport(call.system)); }},
    {"graph", [](const Call& call) { call.answer(graphReport(call.system)); }},
    {"switch", switchController},
    {"emergency_stop", [](const Call& call) { stop(call, rocoma::Trigger::EmergencyStop); }},
    {"failproof_stop", [](const Call& call) { stop(call, rocoma::Trigger::FailproofStop); }},
    {"clear", [](const Call& call) { call.system.operate().clear(answerWithStatus(call)); }},
    {"subscribe", subscribe},
    {"interfaces", listInterfaces},
    {"read", readValues},
    {"subscribe_values", subscribeValues},
    {"set_reference", setReference},
    {"send_goal", sendGoal},
    {"cancel_goal", cancelGoal},
    {"get_parameters", getParameters},
    {"set_parameters", setParameters},
    {"load", [](const Call& call) { changeLoad(call, rocoma::LoadAction::Load); }},
    {"reload", [](const Call& call) { changeLoad(call, rocoma::LoadAction::Reload); }},
    {"unload", [](const Call& call) { changeLoad(call, rocoma::LoadAction::Unload); }},
    {"record", record},
    {"deadman", takeLease},
    {"heartbeat", [](const Call& call) { answerIfLeaseHeld(call, call.client.renewLease()); }},
    {"release_deadman", [](const Call& call) { answerIfLeaseHeld(call, call.client.releaseLease()); }},
};

}  // namespace

void callMethod(const Services& services, Client& client, const Request& request, const Reply& reply) try {
  const auto method = kMethods.find(request.method);
  if (method == kMethods.end()) {
    std::vector<std::string> names;
    std::ranges::transform(kMethods, std::back_inserter(names), [](const auto& entry) { return entry.first; });
    throw RpcError(rocoma::protocol::kMethodNotFound,
                   "there is no method " + quote(request.method) + "; " + text::suggest(request.method, names));
  }
  method->second({services, client, request.params, reply, request.largeGoal});
} catch (const rocoma::Refusal& refusal) {
  throw refusalOf({refusal.code, refusal.what()});
}

bool isStopMethod(const std::string& method) { return method == "emergency_stop" || method == "failproof_stop"; }

bool startsMotion(const std::string& method) { return method == "switch" || method == "send_goal"; }

}  // namespace rocomad
