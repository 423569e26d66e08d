#include "Views.hpp"

#include <unistd.h>

#include <iomanip>
#include <iostream>
#include <sstream>

#include <boost/algorithm/string/join.hpp>

namespace rocomactl {
namespace {

Cell stateCell(const Json& word) { return {textOf(word), styleOf(textOf(word))}; }

Cell numberCell(const std::string& text, Style style = Style::Plain) { return {text, style, true}; }

Cell countCell(const Json& count) { return numberCell(textOf(count), count == 0 ? Style::Plain : Style::Caution); }

std::vector<Row> layerRows(const Json& status) {
  const bool isLatched = status.at("latched");
  const Json crash = status.value("crash", Json());
  const char* const advice = crash.is_null() ? "yes; run `rocomactl clear` before the next switch"
                                             : "yes; restart the daemon before the next switch";
  std::vector<Row> rows = {{{"state"}, stateCell(status.at("state"))},
                           {{"active"}, {textOf(status.at("active"))}},
                           {{"latched"}, isLatched ? Cell{advice, Style::Caution} : Cell{"no"}}};
  if (const Json isAtRest = status.value("at_rest", Json()); !isAtRest.is_null()) {
    rows.push_back({{"at rest"}, {isAtRest == true ? "yes" : "no"}});
  }
  if (!status.at("cause").is_null()) {
    rows.push_back({{"cause"}, {describeFault(status.at("cause"))}});
  }
  if (!crash.is_null()) {
    if (crash != status.at("cause")) {
      rows.push_back({{"crash"}, {describeFault(crash)}});
    }
    for (const Json& frame : crash.value("backtrace", Json::array())) {
      rows.push_back({{""}, {textOf(frame)}});
    }
  }
  if (!status.at("switching_to").is_null()) {
    rows.push_back({{"switching"}, {"to " + textOf(status.at("switching_to")), Style::Caution}});
  }
  return rows;
}

std::string describeRealTime(const Json& realTime) {
  return (realTime.at("priority") == 0 ? "ordinary priority" : "SCHED_FIFO " + textOf(realTime.at("priority"))) +
         (realTime.at("cpu").is_null() ? ", any CPU" : ", CPU " + textOf(realTime.at("cpu"))) +
         (realTime.at("memory_locked") == true ? ", memory locked" : ", memory not locked") +
         (realTime.value("cpu_latency_held", false) ? ", CPU latency held" : ", CPU latency not held");
}

Cell describeRecorder(const Json& recorder) {
  const bool hasLost = recorder.at("lost_ticks") != 0;
  const std::string loss = hasLost ? "; slow disk, so it lost " + textOf(recorder.at("lost_ticks")) + " tick(s)" : "";
  if (!recorder.at("error").is_null()) {
    return {textOf(recorder.at("error")) + loss, Style::Bad};
  }
  const std::string doing = recorder.at("writing") == true ? "writing to " : "ready to write to ";
  return {(recorder.at("writing") == true || recorder.at("last_file").is_null()
               ? doing + textOf(recorder.at("directory"))
               : "last wrote " + textOf(recorder.at("last_file"))) +
              loss,
          hasLost ? Style::Caution : Style::Plain};
}

Row headings(std::initializer_list<const char*> words) {
  Row row;
  for (const char* word : words) {
    row.push_back({word, *word != '\0' ? Style::Heading : Style::Plain});
  }
  return row;
}

Row distributionRow(const std::string& name, const Json& distribution) {
  Row row = {{name}, numberCell(textOf(distribution.at("count")))};
  for (const char* key : {"p50", "p99", "max"}) {
    row.push_back(numberCell(distribution.at("count") == 0 ? "-" : fixed(distribution.at(key), 1)));
  }
  return row;
}

}  // namespace

std::string textOf(const Json& value) {
  if (value.is_null()) {
    return "-";
  }
  return value.is_string() ? value.get<std::string>() : value.dump();
}

Style styleOf(const std::string& word) {
  if (word == "ok" || word == "active" || word == "switch" || word == "succeeded") {
    return Style::Good;
  }
  if (word == "inactive" || word == "clear") {
    return Style::Plain;
  }
  return word == "failproof" || word == "hung" || word == "crashed" || word == "faulted" || word == "stop"
             ? Style::Bad
             : Style::Caution;
}

std::string fixed(const Json& number, int decimals) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << number.get<double>();
  return text.str();
}

std::string commaList(const std::vector<std::string>& items) { return boost::join(items, ", "); }

std::string describeFault(const Json& fault) {
  const std::string culprit = textOf(fault.at("controller"));
  return textOf(fault.at("kind")) + (culprit.empty() ? "" : " (" + culprit + ")") + " at tick " +
         textOf(fault.at("tick")) + ": " + textOf(fault.at("message"));
}

void showLayer(const Json& status) { printTable(layerRows(status)); }

void showStatus(const Json& status) {
  const Json& robot = status.at("robot");
  const Json& timing = status.at("timing");
  const Json& latency = timing.at("wakeup_latency_us");
  std::vector<Row> rows = layerRows(status);
  rows.push_back(
      {{"robot"}, {textOf(robot.at("name")) + ", " + textOf(robot.at("state")), styleOf(textOf(robot.at("state")))}});
  rows.push_back({{"tick"},
                  {textOf(status.at("tick")) + ", every " + fixed(timing.at("period_us"), 0) + " us, " +
                   textOf(timing.at("overruns")) + " overrun(s)"}});
  rows.push_back({{"wake-up"},
                  {"p50 " + fixed(latency.at("p50"), 0) + " us, p99 " + fixed(latency.at("p99"), 0) + " us, max " +
                   fixed(latency.at("max"), 0) + " us late"}});
  if (status.at("clamped") != 0) {
    rows.push_back(
        {{"limits"}, {"changed " + textOf(status.at("clamped")) + " command(s); see `rocomactl interfaces`"}});
  }
  if (const Json& recorder = status.at("recorder"); !recorder.is_null()) {
    rows.push_back({{"recorder"}, describeRecorder(recorder)});
  }
  rows.push_back({{"real time"}, {describeRealTime(status.at("realtime"))}});
  for (const Json& denial : status.at("realtime").at("denied")) {
    rows.push_back({{""}, {textOf(denial), Style::Caution}});
  }
  printTable(rows);
}

void showList(const Json& list) {
  const bool hasProcesses =
      std::any_of(list.begin(), list.end(), [](const Json& entry) { return entry.contains("pid"); });
  std::vector<Row> rows = {headings({"NAME", "KIND", "STATE", "EMERGENCY", hasProcesses ? "PID" : ""})};
  for (const Json& entry : list) {
    rows.push_back({{textOf(entry.at("name"))},
                    {textOf(entry.at("kind"))},
                    stateCell(entry.at("state")),
                    {textOf(entry.at("emergency"))},
                    {hasProcesses ? textOf(entry.value("pid", Json())) : ""}});
  }
  printTable(rows);
}

void showTiming(const Json& timing) {
  std::vector<Row> rows = {{{"MICROSECONDS", Style::Heading}}};
  for (const char* heading : {"COUNT", "P50", "P99", "MAX", "BUDGET", "OVERRUNS", "WARNINGS"}) {
    rows.front().push_back(numberCell(heading, Style::Heading));
  }
  rows.push_back(distributionRow("wake-up latency", timing.at("wakeup_latency_us")));
  rows.push_back(distributionRow("whole tick", timing.at("tick_us")));
  rows.back().insert(rows.back().end(),
                     {numberCell(fixed(timing.at("period_us"), 1)), countCell(timing.at("overruns"))});
  for (const Json& controller : timing.at("controllers")) {
    rows.push_back(distributionRow("  " + textOf(controller.at("name")), controller.at("step_us")));
    rows.back().insert(rows.back().end(), {numberCell(fixed(controller.at("budget_us"), 1)),
                                           countCell(controller.at("overruns")), countCell(controller.at("warnings"))});
  }
  printTable(rows);
  std::cout << timing.at("missed_periods") << " period(s) were skipped in total\n";
}

void showInterfaces(const Json& list) {
  std::vector<Row> rows = {headings({"NAME", "KIND", "HELD BY", "MIN", "MAX", "CLAMPED", "CLAIMED BY"})};
  for (const Json& entry : list) {
    rows.push_back({{textOf(entry.at("name"))}, {textOf(entry.at("kind"))}, {textOf(entry.value("holder", Json()))}});
    if (entry.at("kind") == "command") {
      rows.back().insert(rows.back().end(), {numberCell(textOf(entry.at("min"))),
                                             numberCell(textOf(entry.at("max"))),
                                             countCell(entry.at("clamped")),
                                             {commaList(entry.at("claimed_by"))}});
    }
  }
  printTable(rows);
}

void showValues(const Json& values) {
  std::vector<Row> rows = {headings({"NAME", "KIND"})};
  rows.front().push_back(numberCell("VALUE", Style::Heading));
  for (const char* kind : {"state", "command", "reference", "value"}) {
    for (const auto& [name, value] : values.at(kind).items()) {
      rows.push_back({{name}, {kind}, numberCell(value.is_null() ? "-" : fixed(value, 5))});
    }
  }
  printTable(rows);
}

void showParameters(const Json& list) {
  std::vector<Row> rows = {headings({"CONTROLLER", "NAME", "TYPE"})};
  for (const char* heading : {"VALUE", "MIN", "MAX", "CONFIGURED"}) {
    rows.front().push_back(numberCell(heading, Style::Heading));
  }
  for (const Json& entry : list) {
    const Style style = entry.at("value") == entry.at("configured") ? Style::Plain : Style::Caution;
    rows.push_back({{textOf(entry.at("controller"))},
                    {textOf(entry.at("name"))},
                    {textOf(entry.at("type"))},
                    numberCell(textOf(entry.at("value")), style),
                    numberCell(textOf(entry.at("min"))),
                    numberCell(textOf(entry.at("max"))),
                    numberCell(textOf(entry.at("configured")))});
  }
  printTable(rows);
}

void showGoal(const Json& report) {
  constexpr std::size_t kBarWidth = 30;
  const bool isRunning = report.at("state") == "running";
  const bool isTerminal = isatty(STDOUT_FILENO) != 0;
  const double progress = report.at("progress");
  const std::string bar = std::string(static_cast<std::size_t>(progress * kBarWidth), '#');
  std::cout << (isTerminal ? "\r[" : "[") << std::left << std::setw(kBarWidth) << bar << "] " << std::right
            << std::setw(3) << fixed(100 * progress, 0) << "% ";
  if (isRunning && isTerminal) {
    std::cout.flush();
  } else {
    printTable({{stateCell(report.at("state")), {textOf(report.at("message"))}}});
  }
}

void showEvent(const Json& event) {
  // Each event is a table of its own, so the columns are padded here.
  const auto padded = [](Cell cell, std::size_t width) {
    const std::string padding(width - std::min(width, cell.text.size()), ' ');
    cell.text = cell.alignsRight ? padding + cell.text : cell.text + padding;
    return cell;
  };
  printTable({{padded(numberCell(textOf(event.at("tick"))), 10),
               padded(stateCell(event.at("type")), 7),
               padded(stateCell(event.at("state")), 9),
               padded({textOf(event.at("active"))}, 12),
               {event.at("fault").is_null() ? "" : describeFault(event.at("fault"))}}});
}

}  // namespace rocomactl
