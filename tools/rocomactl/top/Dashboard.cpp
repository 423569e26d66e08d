#include "top/Dashboard.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "Views.hpp"

namespace rocomactl {
namespace {

constexpr std::size_t kNameColumns = 19;
constexpr std::size_t kNumberColumns = 10;
constexpr std::array kQuantities = {"position", "velocity", "effort"};

Cell left(const std::string& text, std::size_t width, Style style = Style::Plain) {
  return {fitted(text, width - 1) + " ", style};
}

Cell right(const std::string& text, Style style = Style::Plain) {
  return {fitted(text, kNumberColumns - 1, true) + " ", style};
}

Cell number(const Json& value, int decimals) {
  const bool isHuge = value.is_number() && std::abs(value.get<double>()) >= 1e5 && decimals > 1;
  return right(value.is_number() ? fixed(value, isHuge ? 0 : decimals) : "-");
}

std::string sparkline(const std::deque<double>& history, std::size_t width, bool hasBlocks) {
  constexpr std::array kBlocks = {"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  constexpr std::array kPlain = {"_", ".", ",", "-", "~", "=", "*", "^"};
  constexpr double kSmallestSpan = 1e-3;  // Below this, noise would look like motion.
  const std::vector<double> shown(history.end() - static_cast<std::ptrdiff_t>(std::min(width, history.size())),
                                  history.end());
  double low = std::nan("");
  double high = low;
  for (const double value : shown) {
    low = std::fmin(low, value);
    high = std::fmax(high, value);
  }
  std::string line;
  for (const double value : shown) {
    const double level = (value - low) / std::max(high - low, kSmallestSpan) * (kBlocks.size() - 1);
    line += std::isnan(level) ? " " : (hasBlocks ? kBlocks : kPlain).at(static_cast<std::size_t>(std::lround(level)));
  }
  return line;
}

void addStatus(const Json& status, std::size_t columns, std::vector<Row>& lines) {
  const std::string state = status.at("state");
  const Json& robot = status.at("robot");
  const char* const motion = status.value("at_rest", Json()) == true ? "  at rest" : "  moving";
  lines.push_back({{state, styleOf(state)},
                   {"  " + textOf(status.at("active")), Style::Heading},
                   {status.at("latched") == true ? "  LATCHED" : "", Style::Caution},
                   {status.value("at_rest", Json()).is_null() ? "" : motion},
                   {status.at("switching_to").is_null() ? "" : "  switching to " + textOf(status.at("switching_to")),
                    Style::Caution},
                   {"  robot " + textOf(robot.at("name")) + ", "},
                   {textOf(robot.at("state")), styleOf(textOf(robot.at("state")))},
                   {"  tick " + textOf(status.at("tick"))}});
  const Json& cause = status.at("cause");
  const std::vector<std::string> words =
      wrapped("cause: " + (cause.is_null() ? "none" : describeFault(cause)), columns);
  for (std::size_t i = 0; i < 2; ++i) {
    lines.push_back({{i < words.size() ? words[i] : "", cause.is_null() ? Style::Plain : Style::Caution}});
  }
  if (const Json& recorder = status.at("recorder");
      words.size() < 2 && !recorder.is_null() && !recorder.at("error").is_null()) {
    lines.back() = {{"recorder: " + textOf(recorder.at("error")), Style::Bad}};
  }
}

Row timingRow(Cell name, Cell state, const Json& distribution, const Json& overruns) {
  Row row = {std::move(name), std::move(state)};
  for (const char* key : {"p50", "p99", "max"}) {
    row.push_back(number(distribution.at("count") == 0 ? Json() : distribution.at(key), 1));
  }
  row.push_back(right(textOf(overruns), overruns > 0 ? Style::Caution : Style::Plain));
  return row;
}

/// Where not all fit, those that are doing something come first.
void addControllers(const Observation& observation, std::size_t room, std::vector<Row>& lines) {
  const Json& timing = observation.status.at("timing");
  lines.push_back({left("TIMES IN US", kNameColumns, Style::Heading), left("", 2 * kNumberColumns),
                   right("P50", Style::Heading), right("P99", Style::Heading), right("MAX", Style::Heading),
                   right("OVERRUNS", Style::Heading)});
  lines.push_back(timingRow(left("wake-up latency", kNameColumns), left("", 2 * kNumberColumns),
                            timing.at("wakeup_latency_us"), nullptr));
  lines.push_back(timingRow(left("whole tick", kNameColumns),
                            left("every " + fixed(timing.at("period_us"), 0), 2 * kNumberColumns), timing.at("tick_us"),
                            timing.at("overruns")));
  std::vector<Json> controllers = observation.controllers;
  if (controllers.size() > room) {
    std::ranges::stable_partition(controllers, [](const Json& entry) { return entry.at("state") != "inactive"; });
    controllers.resize(std::max<std::size_t>(room, 2) - 1);
  }
  for (const Json& entry : controllers) {
    for (const Json& times : timing.at("controllers")) {
      if (const std::string state = entry.at("state");
          times.at("name") == entry.at("name") && times.at("kind") == entry.at("kind")) {
        lines.push_back(timingRow(left(entry.at("name"), kNameColumns),
                                  left(textOf(entry.at("kind")) + " " + state, 2 * kNumberColumns, styleOf(state)),
                                  times.at("step_us"), times.at("overruns")));
      }
    }
  }
  if (const std::size_t rest = observation.controllers.size() - controllers.size(); rest > 0) {
    lines.push_back({{"and " + std::to_string(rest) + " more"}});
  }
}

std::vector<std::string> jointsIn(const Json& values) {
  std::set<std::string> joints;
  for (const char* kind : {"state", "command"}) {
    for (const auto& [name, value] : values.at(kind).items()) {
      if (const std::size_t slash = name.rfind('/'); std::ranges::count(kQuantities, name.substr(slash + 1)) != 0) {
        joints.insert(name.substr(0, slash));
      }
    }
  }
  return {joints.begin(), joints.end()};
}

Row jointRow(const Observation& observation, const std::string& joint, const ScreenSize& size) {
  Row row = {left(joint, kNameColumns)};
  Json command;
  const std::deque<double>* history = nullptr;
  for (const char* quantity : kQuantities) {
    const std::string name = joint + "/" + quantity;
    row.push_back(number(observation.values.at("state").value(name, Json()), 3));
    command = command.is_null() ? observation.values.at("command").value(name, Json()) : command;
    history = history == nullptr && observation.history.contains(name) ? &observation.history.at(name) : history;
  }
  row.push_back(number(command, 3));
  if (const int width = size.columns - static_cast<int>(kNameColumns + 4 * kNumberColumns) - 1;
      history != nullptr && width > 0) {
    row.push_back({" " + sparkline(*history, static_cast<std::size_t>(width), size.hasBlocks), Style::Good});
  }
  return row;
}

}  // namespace

std::vector<Row> layOutDashboard(const Observation& observation, const ScreenSize& size, int& scroll) {
  constexpr int kFixedLines = 9;
  std::vector<Row> lines;
  addStatus(observation.status, static_cast<std::size_t>(size.columns), lines);
  const std::vector<std::string> joints = jointsIn(observation.values);
  const auto count = static_cast<int>(joints.size());
  const int room = std::max(size.rows - kFixedLines, 2);
  addControllers(observation, static_cast<std::size_t>(std::max(room - count, room / 3)), lines);
  if (joints.empty()) {
    return lines;
  }
  const int shown = std::clamp(size.rows - static_cast<int>(lines.size()) - 3, 1, count);
  scroll = std::clamp(scroll, 0, count - shown);
  const std::string range =
      " " + std::to_string(scroll + 1) + "-" + std::to_string(scroll + shown) + "/" + std::to_string(count);
  lines.emplace_back();
  lines.push_back({left("JOINTS" + (shown < count ? range : ""), kNameColumns, Style::Heading),
                   right("POSITION", Style::Heading),
                   right("VELOCITY", Style::Heading),
                   right("EFFORT", Style::Heading),
                   right("COMMAND", Style::Heading),
                   {" HISTORY", Style::Heading}});
  for (int i = scroll; i < scroll + shown; ++i) {
    lines.push_back(jointRow(observation, joints[static_cast<std::size_t>(i)], size));
  }
  return lines;
}

}  // namespace rocomactl
