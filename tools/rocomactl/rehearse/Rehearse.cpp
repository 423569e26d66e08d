#include "Verbs.hpp"

#include <chrono>
#include <cmath>
#include <iostream>
#include <sstream>

#include "Files.hpp"
#include "Views.hpp"
#include "rehearse/Evaluation.hpp"
#include "rehearse/HelperProcess.hpp"
#include "rehearse/Page.hpp"
#include "rehearse/Wording.hpp"

namespace rocomactl {
namespace {

constexpr double kUsualMoments = 4;
constexpr double kMostMoments = 1000;
constexpr double kUsualRestSpeed = 0.05;
constexpr double kLongestSimulatedTime = 600;

std::set<std::string> listOption(const Invocation& invocation, const std::string& option) {
  std::set<std::string> items;
  std::istringstream text(invocation.options.contains(option) ? invocation.options.at(option) : "");
  for (std::string item; std::getline(text, item, ',');) {
    items.insert(item);
  }
  return items;
}

void requireAtMost(const Invocation& invocation, const std::string& option, double most) {
  if (invocation.number(option).value_or(most) > most) {
    throw Failure(kBadUsage, "--" + option + " can be at most " + fixed(most, 0));
  }
}

Json makeRequest(const Invocation& invocation, const Json& bounds) {
  requireAtMost(invocation, "moments", kMostMoments);
  requireAtMost(invocation, "duration", kLongestSimulatedTime);
  requireAtMost(invocation, "max-time", kLongestSimulatedTime);
  const double moments = invocation.number("moments").value_or(kUsualMoments);
  if (moments != std::floor(moments)) {
    throw Failure(kBadUsage, "--moments takes a whole number");
  }
  Json request = {{"config", invocation.arguments.at(0)},
                  {"moments", std::lround(moments)},
                  {"rest_speed", invocation.number("rest-speed").value_or(kUsualRestSpeed)},
                  {"longest_stop", bounds.at("time")},
                  {"curves", invocation.options.contains("report")},
                  {"stream", Json::object()}};
  for (const char* option : {"goal", "simulator", "controller", "plugin-path"}) {
    if (invocation.options.contains(option)) {
      request[option] = invocation.options.at(option);
    }
  }
  if (const auto duration = invocation.number("duration")) {
    request["duration"] = *duration;
  }
  for (const std::string& assignment : listOption(invocation, "stream")) {
    const auto [name, text] = splitAssignment(assignment, "base/linear=1");
    request["stream"][name] = parseNumber(text, name);
  }
  return request;
}

void refuseReportOverInput(const Invocation& invocation, const Json& request) {
  for (const char* input : {"config", "goal", "simulator"}) {
    if (std::error_code ignored;
        invocation.options.contains("report") &&
        std::filesystem::equivalent(invocation.options.at("report"), request.value(input, ""), ignored)) {
      throw Failure(kBadUsage,
                    invocation.options.at("report") + " is an input, and would be lost; choose another --report");
    }
  }
}

void printLine(const Cell& cell) { printTable({{cell}}); }

void showController(const Json& controller, const Json& bounds) {
  std::cout << '\n';
  printLine({describeController(controller), Style::Heading});
  printTable(tabulateStops(controller, bounds));
  for (const Cell& remark : remarksOn(controller)) {
    printLine({"  " + remark.text, remark.style});
  }
}

}  // namespace

void rehearse(const Invocation& invocation) {
  const auto began = std::chrono::steady_clock::now();
  const Json bounds = readBounds(invocation);
  const Json request = makeRequest(invocation, bounds);
  refuseReportOverInput(invocation, request);

  HelperProcess helper("rocoma-rehearse", request);
  Json rehearsal = helper.nextMessage().value();
  const auto leaving = findLayersThatLeavePath(rehearsal.at("layers"), listOption(invocation, "leaves-path"));
  rehearsal.update({{"config", request.at("config")}, {"bounds", bounds}, {"controllers", Json::array()}});
  if (!invocation.printsJson) {
    printLine({"Rehearsing " + rehearsal.at("robot").get<std::string>() + " in MuJoCo."});
    printLine({describeBounds(bounds)});
  }
  double simulated = 0.0;
  while (auto controller = helper.nextMessage()) {
    evaluateController(*controller, bounds, leaving);
    simulated += controller->at("simulated_s").get<double>();
    if (!invocation.printsJson) {
      showController(*controller, bounds);
    }
    rehearsal["controllers"].push_back(std::move(*controller));
  }
  rehearsal["verdict"] = overallVerdict(rehearsal.at("controllers"));
  rehearsal["speed"] = simulated / std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();

  if (invocation.options.contains("report")) {
    writeAtomically(invocation.options.at("report"), [&](std::ostream& page) { writeRehearsalPage(rehearsal, page); });
  }
  invocation.print(rehearsal, [](const Json& results) {
    std::cout << "\nSimulated at " << fixed(results.at("speed"), 1) << " times real time.\n";
    printLine(describeOutcome(results));
  });
  const bool isStillAllowed = rehearsal.at("verdict") == "still" && invocation.options.contains("allow-still");
  if (rehearsal.at("verdict") != "passed" && !isStillAllowed) {
    throw SilentExit{kRefused};
  }
}

}  // namespace rocomactl
