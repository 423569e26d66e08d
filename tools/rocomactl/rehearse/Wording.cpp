#include "rehearse/Wording.hpp"

#include <algorithm>
#include <set>

#include "Views.hpp"
#include "rehearse/Evaluation.hpp"
#include "report/Html.hpp"

namespace rocomactl {
namespace {

std::string nameOfStop(const Json& stop) {
  return stop.at("controller").get<std::string>() + " at " + fixed(stop.at("at"), 3) + " s";
}

std::string describeFigure(const Measure& measure, const Json& stop, const Json& part, const Json& bounds) {
  if (measure.isOfPath) {
    const std::string figure = fixed(part.at(measure.key), 4);
    return stop.at("leaves_path") == true ? "(" + figure + ")" : figure;
  }
  if (measure.key == std::string_view("time")) {
    return stop.at("time").is_null() ? ">" + rounded(bounds.at("time")) : fixed(stop.at("time"), 3);
  }
  const Json& effort = stop.at("effort");
  return rounded(effort.at("value"), 3) + " " + effort.at("joint").get<std::string>() +
         (effort.at("percent").is_null() ? "" : " (" + fixed(effort.at("percent"), 0) + "%)");
}

Row rowOf(const Json& stop, const Json& part, const Json& bounds, bool hasMoved) {
  Row row = {{"  " + stop.at("layer").get<std::string>() + " " + stop.at("controller").get<std::string>()},
             {fixed(stop.at("at"), 3), Style::Plain, true},
             {part.at("name")},
             {fixed(part.at("speed"), 3), Style::Plain, true}};
  std::vector<std::string> exceeded;
  for (const Measure& measure : kMeasures) {
    const bool isExceeded = std::count(part.at("exceeded").begin(), part.at("exceeded").end(), measure.key) > 0;
    row.push_back({describeFigure(measure, stop, part, bounds), isExceeded ? Style::Bad : Style::Plain,
                   measure.key != std::string_view("effort")});
    if (isExceeded) {
      exceeded.emplace_back(measure.label);
    }
  }
  if (!stop.at("error").is_null()) {
    exceeded.emplace_back("fault");
  }
  const Cell passed = hasMoved ? Cell{"ok", Style::Good} : Cell{"held", Style::Caution};
  row.push_back(exceeded.empty() ? passed : Cell{"FAILED: " + commaList(exceeded), Style::Bad});
  return row;
}

std::vector<std::string> controllersThat(const Json& rehearsal, const char* key, const Json& value) {
  std::vector<std::string> names;
  for (const Json& controller : rehearsal.at("controllers")) {
    if (controller.at(key) == value) {
      names.push_back(controller.at("name"));
    }
  }
  return names;
}

}  // namespace

std::string describeBounds(const Json& bounds) {
  std::vector<std::string> set;
  for (const Measure& measure : kMeasures) {
    if (const Json& bound = bounds.at(measure.key); !bound.is_null()) {
      set.push_back(std::string(measure.label) + " " + rounded(bound) + measure.unit);
    }
  }
  return "Bounds: " + commaList(set) + ". Units are s, rad and Nm, and m and N for sliding joints and the base.";
}

std::string describeController(const Json& controller) {
  const std::string inputs = commaList(controller.at("inputs"));
  return controller.at("name").get<std::string>() + (inputs.empty() ? "" : ", with " + inputs);
}

std::vector<Row> tabulateStops(const Json& controller, const Json& bounds) {
  Row heading = {{"  LAYER"},  {"AT"},       {"PART"}, {"SPEED"},       {"TIME"},
                 {"DISTANCE"}, {"OFF PATH"}, {"SAG"},  {"PEAK EFFORT"}, {"RESULT"}};
  std::vector<Row> rows;
  for (const Json& stop : controller.at("stops")) {
    for (const Json& part : stop.at("parts")) {
      rows.push_back(rowOf(stop, part, bounds, controller.at("moved")));
    }
  }
  if (!rows.empty()) {
    for (std::size_t i = 0; i < heading.size(); ++i) {
      heading[i] = {heading[i].text, Style::Heading, rows.front().at(i).alignsRight};
    }
    rows.insert(rows.begin(), heading);
  }
  return rows;
}

std::vector<Cell> remarksOn(const Json& controller) {
  std::vector<Cell> remarks;
  if (const Json& error = controller.at("error"); !error.is_null()) {
    remarks.push_back({"FAILED: " + error.get<std::string>(), Style::Bad});
  } else if (controller.at("moved") == false) {
    remarks.push_back({"It did not move the robot, so no stop from motion was tested.", Style::Caution});
  }
  for (const Json& note : controller.at("notes")) {
    remarks.push_back({"Note: " + note.get<std::string>(), Style::Caution});
  }
  std::set<std::string> leaving;
  for (const Json& stop : controller.at("stops")) {
    if (!stop.at("cause").is_null()) {
      remarks.push_back({"The stop by " + nameOfStop(stop) + " follows a fault: " + stop.at("cause").get<std::string>(),
                         Style::Caution});
    }
    if (!stop.at("error").is_null()) {
      remarks.push_back({"FAILED: " + nameOfStop(stop) + ": " + stop.at("error").get<std::string>(), Style::Bad});
    }
    if (stop.at("leaves_path") == true && leaving.insert(stop.at("controller").get<std::string>()).second) {
      remarks.push_back({stop.at("controller").get<std::string>() +
                         " leaves the path on purpose, so its figures in brackets have no bound."});
    }
  }
  return remarks;
}

Cell describeOutcome(const Json& rehearsal) {
  if (rehearsal.at("verdict") == "failed") {
    return {"FAILED: " + commaList(controllersThat(rehearsal, "verdict", "failed")), Style::Bad};
  }
  if (rehearsal.at("verdict") == "still") {
    return {"NOTHING MOVED: only holding was tested. Give --goal or --stream, or accept this with --allow-still.",
            Style::Caution};
  }
  const std::string still = commaList(controllersThat(rehearsal, "verdict", "still"));
  return {"PASSED: " + commaList(controllersThat(rehearsal, "verdict", "passed")) +
              (still.empty() ? "" : ". NOT TESTED IN MOTION: " + still),
          still.empty() ? Style::Good : Style::Caution};
}

}  // namespace rocomactl
