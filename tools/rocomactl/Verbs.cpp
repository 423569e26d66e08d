#include "Verbs.hpp"

#include <charconv>
#include <cmath>
#include <iostream>
#include <thread>

#include "GraphViews.hpp"
#include "Views.hpp"

namespace rocomactl {
namespace {

constexpr int kDefaultLeaseMs = 500;
constexpr int kHeartbeatsPerTimeout = 4;

void status(const Invocation& invocation) { invocation.print(invocation.daemon().call("status"), showStatus); }

void list(const Invocation& invocation) { invocation.print(invocation.daemon().call("list"), showList); }

void stats(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("status").at("timing"), showTiming);
}

void graph(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("graph"), invocation.options.contains("dot") ? showGraphAsDot : showGraph);
}

void switchController(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("switch", {{"name", invocation.arguments.at(0)}}, std::nullopt), showLayer);
}

void emergencyStop(const Invocation& invocation) {
  Json params = Json::object();
  if (invocation.options.contains("reason")) {
    params["reason"] = invocation.options.at("reason");
  }
  const char* method = invocation.options.contains("failproof") ? "failproof_stop" : "emergency_stop";
  invocation.print(invocation.daemon().call(method, params), showLayer);
}

void clear(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("clear", Json::object(), std::nullopt), showLayer);
}

void watch(const Invocation& invocation) {
  const Json present = invocation.daemon().call("subscribe");
  if (!invocation.printsJson) {
    showLayer(present);
  }
  while (const auto message = invocation.daemon().nextNotification()) {
    invocation.print(message->at("params"), showEvent);
  }
  std::cerr << "rocomactl: the daemon has closed the connection\n";
}

void deadMan(const Invocation& invocation) {
  const auto milliseconds = std::lround(std::min(invocation.number("timeout").value_or(kDefaultLeaseMs), 1e9));
  invocation.daemon().call("deadman", {{"timeout_ms", milliseconds}});
  invocation.print({{"timeout_ms", milliseconds}}, [](const Json& lease) {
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

std::pair<std::string, std::string> splitAssignment(const std::string& argument, const std::string& example) {
  const std::size_t equals = argument.rfind('=');
  if (equals == std::string::npos) {
    throw Failure(kBadUsage, "expected NAME=VALUE, such as " + example + ", and not '" + argument + "'");
  }
  return {argument.substr(0, equals), argument.substr(equals + 1)};
}

double parseNumber(const std::string& text, const std::string& what) {
  double value = 0.0;
  const auto [end, error] =
      std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
    throw Failure(kBadUsage, what + " takes a finite number, not '" + text + "'");
  }
  return value;
}

void Invocation::print(const Json& answer, const std::function<void(const Json&)>& show) const {
  if (printsJson) {
    std::cout << toText(answer) << std::endl;
  } else {
    show(answer);
  }
}

std::optional<double> Invocation::number(const std::string& option) const {
  if (!options.contains(option)) {
    return std::nullopt;
  }
  const double value = parseNumber(options.at(option), "--" + option);
  if (value <= 0.0) {
    throw Failure(kBadUsage, "--" + option + " must be above zero");
  }
  return value;
}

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
      {"graph",
       {},
       {{"dot", ""}},
       "show compositions, emergency layers and allowed switches, or write them for Graphviz",
       graph},
      {"interfaces", {}, {}, "list the interfaces, and who holds them", listInterfaces},
      {"read", {"[NAME...]"}, {}, "show the present values, of everything or of these parts", readValues},
      {"stream",
       {"NAME=VALUE..."},
       {{"for", "SECONDS"}},
       "keep sending these references to the active controller",
       stream},
      {"goal",
       {"FILE"},
       {{"to", "MEMBER"}},
       "send a goal in YAML or JSON (- is standard input), and follow it; Ctrl-C cancels",
       sendGoal},
      {"cancel", {}, {}, "cancel the running goal", cancelGoal},
      {"deadman", {}, {{"timeout", "MS"}}, "e-stop when this program ends or is silent for MS (500)", deadMan},
      {"top", {}, {}, "show everything live, with the space bar as an e-stop", top},
      {"param",
       {"get|set", "[CONTROLLER]", "[NAME[=VALUE]...]"},
       {},
       "show tunables, or set some all in the same tick",
       param},
      {"load", {"NAME"}, {}, "load a controller that has been added to the configuration", changeLoad},
      {"reload", {"NAME"}, {}, "reload the code and configuration of an inactive controller", changeLoad},
      {"unload", {"NAME"}, {}, "unload an inactive controller", changeLoad},
      {"record", {}, {{"reason", "TEXT"}}, "save the seconds around now, and print the file's name", record},
      {"report", {"FILE"}, {{"output", "PAGE.html"}}, "make an HTML report from a recording", makeReport},
      {"recover", {}, {{"directory", "DIR"}}, "make a recording of a killed daemon's last ticks", recover},
      {"export", {"FILE"}, {{"output", "TABLE.csv"}}, "print a recording as CSV", exportCsv},
      {"replay",
       {"FILE..."},
       {{"controller", "NAME"}, {"config", "FILE"}, {"plugin-path", "DIR"}, {"tolerance", "X"}, {"break-at", "TICK"}},
       "run a recording's states through a controller, and show where its commands differ",
       replay},
      {"rehearse",
       {"CONFIG"},
       {{"goal", "FILE"},
        {"stream", "NAME=VALUE,..."},
        {"report", "PAGE.html"},
        {"controller", "NAME"},
        {"simulator", "FILE"},
        {"plugin-path", "DIR"},
        {"moments", "N"},
        {"duration", "SECONDS"},
        {"max-time", "SECONDS"},
        {"max-distance", "X"},
        {"max-off-path", "X"},
        {"max-sag", "X"},
        {"max-effort", "PERCENT"},
        {"rest-speed", "X"},
        {"leaves-path", "LAYER,..."},
        {"allow-still", ""}},
       "stop each controller in MuJoCo, and measure how the robot comes to rest",
       rehearse},
      {"import",
       {"CONTROLLERS.yaml"},
       {{"urdf", "FILE"}, {"plugin-path", "DIR"}},
       "print a configuration made from a ros2_control file and the robot's URDF",
       importControllers},
      {"scan",
       {"PORT"},
       {{"baud", "RATE"}},
       "list the Dynamixel and Feetech servos on a serial port, and print a configuration; moves nothing",
       scanServos},
      {"doctor", {}, {}, "check this machine for real time, and list what to fix", doctor},
  };
  return kVerbs;
}

}  // namespace rocomactl
