#include "Verbs.hpp"

#include <charconv>
#include <iostream>
#include <thread>

#include "Views.hpp"

namespace rocomactl {
namespace {

constexpr int kDefaultLeaseMs = 500;
constexpr int kHeartbeatsPerTimeout = 4;

void print(const Invocation& invocation, const Json& answer, void (*show)(const Json&)) {
  if (invocation.printsJson) {
    std::cout << answer.dump() << std::endl;
  } else {
    show(answer);
  }
}

void status(const Invocation& invocation) { print(invocation, invocation.daemon().call("status"), showStatus); }

void list(const Invocation& invocation) { print(invocation, invocation.daemon().call("list"), showList); }

void stats(const Invocation& invocation) {
  print(invocation, invocation.daemon().call("status").at("timing"), showTiming);
}

void switchController(const Invocation& invocation) {
  print(invocation, invocation.daemon().call("switch", {{"name", invocation.arguments.at(0)}}, std::nullopt),
        showLayer);
}

void emergencyStop(const Invocation& invocation) {
  Json params = Json::object();
  if (invocation.options.contains("reason")) {
    params["reason"] = invocation.options.at("reason");
  }
  const char* method = invocation.options.contains("failproof") ? "failproof_stop" : "emergency_stop";
  print(invocation, invocation.daemon().call(method, params), showLayer);
}

void clear(const Invocation& invocation) {
  print(invocation, invocation.daemon().call("clear", Json::object(), std::nullopt), showLayer);
}

void watch(const Invocation& invocation) {
  const Json present = invocation.daemon().call("subscribe");
  if (!invocation.printsJson) {
    showLayer(present);
  }
  while (const auto message = invocation.daemon().nextNotification()) {
    print(invocation, message->at("params"), showEvent);
  }
  std::cerr << "rocomactl: the daemon has closed the connection\n";
}

void deadMan(const Invocation& invocation) {
  int milliseconds = kDefaultLeaseMs;
  if (invocation.options.contains("timeout")) {
    const std::string& text = invocation.options.at("timeout");
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), milliseconds);
    if (error != std::errc() || end != text.data() + text.size() || milliseconds < 1) {
      throw Failure(kBadUsage, "--timeout takes a whole number of milliseconds, not '" + text + "'");
    }
  }
  invocation.daemon().call("deadman", {{"timeout_ms", milliseconds}});
  print(invocation, {{"timeout_ms", milliseconds}}, [](const Json& lease) {
    std::cout << "holding the lease: the robot e-stops when this program ends, or is silent for "
              << lease.at("timeout_ms") << " ms" << std::endl;
  });
  while (true) {
    std::this_thread::sleep_for(std::chrono::microseconds(std::chrono::milliseconds(milliseconds)) /
                                kHeartbeatsPerTimeout);
    invocation.daemon().call("heartbeat");
  }
}

}  // namespace

const std::vector<Verb>& verbs() {
  static const std::vector<Verb> kVerbs = {
      {"status", {}, {}, "show who is in command, and the cause of a stop", status},
      {"list", {}, {}, "list the controllers", list},
      {"switch", {"NAME"}, {}, "switch to a controller, and wait until that is done", switchController},
      {"estop",
       {},
       {{"failproof", ""}, {"reason", "TEXT"}},
       "go down one layer, or straight to failproof",
       emergencyStop},
      {"clear", {}, {}, "allow switches again, and recover a failed robot; moves nothing", clear},
      {"watch", {}, {}, "print events as they happen", watch},
      {"stats", {}, {}, "show wake-up latency and each controller's step time", stats},
      {"deadman", {}, {{"timeout", "MS"}}, "e-stop when this program ends or is silent for MS (500)", deadMan},
  };
  return kVerbs;
}

}  // namespace rocomactl
