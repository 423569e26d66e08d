#include "Verbs.hpp"

#include <unistd.h>

#include <iostream>
#include <thread>
#include <utility>

#include "Protocol.hpp"
#include "Views.hpp"
#include "text/TextFile.hpp"

namespace rocomactl {
namespace {

constexpr double kSendsPerTimeout = 5.0;
constexpr double kLongestPauseMs = 50.0;

}  // namespace

void listInterfaces(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("interfaces"), showInterfaces);
}

void readValues(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("read", {{"names", invocation.arguments}}), showValues);
}

void stream(const Invocation& invocation) {
  using Clock = std::chrono::steady_clock;
  Json params = {{"values", Json::object()}};
  for (const std::string& argument : invocation.arguments) {
    const auto [name, text] = splitAssignment(argument, "elbow/velocity=0.5");
    params["values"][name] = parseNumber(text, name);
  }
  const auto seconds = invocation.number("for");
  const Json answer = invocation.daemon().call("set_reference", params);
  invocation.print(answer, [](const Json& accepted) {
    std::cout << "streaming; the references expire " << accepted.at("timeout_ms").get<double>()
              << " ms after this program ends" << std::endl;
  });

  params["controller"] = answer.at("controller");  // After a switch they must not go to another.
  const std::chrono::duration<double, std::milli> pause(
      std::min(answer.at("timeout_ms").get<double>() / kSendsPerTimeout, kLongestPauseMs));
  for (const auto began = Clock::now(); !seconds || Clock::now() - began < std::chrono::duration<double>(*seconds);) {
    std::this_thread::sleep_for(pause);
    invocation.daemon().call("set_reference", params);
  }
}

void sendGoal(const Invocation& invocation) {
  const std::string file = invocation.arguments.at(0) == "-" ? "/dev/stdin" : invocation.arguments.at(0);
  const std::string text = text::decodeText(text::readFileBytes(file, rocoma::protocol::kMaxGoalLineBytes), file);
  DaemonLink& daemon = invocation.daemon();
  const Json accepted = daemon.call(
      "send_goal",
      {{"goal", text}, {"controller", invocation.options.contains("to") ? Json(invocation.options.at("to")) : Json()}},
      std::nullopt);
  daemon.sendOnSignal("cancel_goal", {{"id", accepted.at("id")}});
  int shownTenth = -1;
  while (const auto message = daemon.nextNotification()) {
    invocation.print(message->at("params"), [&](const Json& report) {
      // A log file gets a line for each tenth of the progress.
      const int tenth = static_cast<int>(10 * report.at("progress").get<double>());
      if (std::exchange(shownTenth, tenth) != tenth || report.at("state") != "running" || isatty(STDOUT_FILENO) != 0) {
        showGoal(report);
      }
    });
    const Json& report = message->at("params");
    if (report.at("state") == "succeeded") {
      return;
    }
    if (report.at("state") != "running") {
      throw Failure(kRefused, "the goal has ended as " + report.at("state").get<std::string>());
    }
  }
  throw Failure(kUnreachable, "the daemon closed the connection before the goal had ended");
}

void cancelGoal(const Invocation& invocation) {
  invocation.print(invocation.daemon().call("cancel_goal"), [](const Json& answer) {
    std::cout << (answer.at("cancelled") == 0 ? "no goal is running\n" : "the goal is being cancelled\n");
  });
}

}  // namespace rocomactl
