#include "rehearse/Page.hpp"

#include <algorithm>
#include <list>
#include <map>

#include "Views.hpp"
#include "rehearse/Wording.hpp"
#include "report/Chart.hpp"
#include "report/Html.hpp"

namespace rocomactl {
namespace {

constexpr std::string_view kRehearsalStyle = R"(<style>
.good{color:#1b7a3d} .caution{color:#8a4b00} .bad{color:#c62828;font-weight:600} .right{text-align:right} td{font-variant-numeric:tabular-nums}
header.passed{border-color:#1b7a3d;background:#f0f8f2} header.still{border-color:#d98a00;background:#fdf7ec} section p{margin:4px 0}
.plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(460px,100%),1fr));gap:0 16px}
.plots path{stroke:var(--key)} .bound{--key:#c62828;stroke-dasharray:6 5}
.m0{--key:#1f66c1} .m1{--key:#e07000} .m2{--key:#1b9e77} .m3{--key:#8e44ad} .m4{--key:#7a5c2e} .m5{--key:#586274}
summary span{font-size:13px;font-weight:400;margin-left:14px;padding-left:5px;border-left:11px solid var(--key);white-space:nowrap}
</style>
)";

constexpr std::array kMomentStyles = {"m0", "m1", "m2", "m3", "m4", "m5"};
/// Of the longest stopping time, so that a plot also shows the robot at rest.
constexpr double kShownTimeFactor = 1.5;
constexpr double kShortestShownTime = 0.2;

using LayerStops = std::vector<const Json*>;

std::string styled(const std::string& tag, const Cell& cell) {
  constexpr std::array kClasses = {"", "", "good", "caution", "bad"};
  return element(
      tag + " class=\"" + kClasses.at(static_cast<std::size_t>(cell.style)) + (cell.alignsRight ? " right\"" : "\""),
      cell.text);
}

std::string drawTable(const std::vector<Row>& rows) {
  std::string html = "<table>";
  for (const Row& row : rows) {
    html += "<tr>";
    for (const Cell& cell : row) {
      html += styled(cell.style == Style::Heading ? "th" : "td", cell);
    }
    html += "</tr>\n";
  }
  return html + "</table>\n";
}

/// One line for each stop. `curve` says where in a stop it is.
std::string drawCurves(const std::string& title, const LayerStops& stops, const Json::json_pointer& curve,
                       double shownTime, const Json& bound) {
  const TimeWindow window{0.0, shownTime};
  std::list<Envelope> envelopes;
  std::vector<Line> lines;
  for (const Json* stop : stops) {
    Envelope& envelope = envelopes.emplace_back();
    double time = 0.0;
    for (const Json& value : stop->at(curve)) {
      if (window.contains(time)) {
        envelope.add(window.binOf(time), value);
      }
      time += stop->at("curve_step").get<double>();
    }
    lines.push_back({&envelope, kMomentStyles.at(lines.size() % kMomentStyles.size())});
  }
  if (!bound.is_null()) {
    envelopes.emplace_back().add(0, bound);
    envelopes.back().add(TimeWindow::kBins - 1, bound);
    lines.push_back({&envelopes.back(), "bound"});
  }
  return "<div>" + element("h3", title) + drawPlot(window, lines, title) + "</div>\n";
}

std::string drawLayer(const LayerStops& stops, const Json& bounds, bool isOpen) {
  const Json& first = *stops.front();
  std::string html = std::string(isOpen ? "<details open>" : "<details>") + "<summary>" +
                     escapeHtml(first.at("layer").get<std::string>() + " " + first.at("controller").get<std::string>());
  double wholeTime = 0.0;
  double brakingTime = kShortestShownTime;
  for (std::size_t i = 0; i < stops.size(); ++i) {
    const Json& stop = *stops[i];
    html += " " + element(std::string("span class=\"") + kMomentStyles.at(i % kMomentStyles.size()) + "\"",
                          "at " + fixed(stop.at("at"), 3) + " s");
    const double watched =
        stop.at("curve_step").get<double>() * static_cast<double>(stop.at("effort").at("curves").at("value").size());
    wholeTime = std::max(wholeTime, watched);
    brakingTime =
        std::max(brakingTime, stop.at("time").is_null() ? watched : kShownTimeFactor * stop.at("time").get<double>());
  }
  brakingTime = std::min(brakingTime, wholeTime);
  html += R"( <span class="bound">bound</span></summary><div class="plots">)";
  for (std::size_t i = 0; i < first.at("parts").size(); ++i) {
    const std::string part = first.at("parts").at(i).at("name");
    for (const std::string key : {"speed", "distance", "off_path", "sag"}) {
      html += drawCurves(part + ": " + (key == "off_path" ? "off path, while braking" : key), stops,
                         Json::json_pointer("/parts") / i / "curves" / key, key == "sag" ? wholeTime : brakingTime,
                         first.at("leaves_path") == true ? Json() : bounds.value(key, Json()));
    }
  }
  return html +
         drawCurves("effort of the joint in the table", stops, Json::json_pointer("/effort/curves/value"), brakingTime,
                    nullptr) +
         "</div></details>\n";
}

std::string drawController(const Json& controller, const Json& bounds, bool isOpen) {
  std::string html = "<section>" + element("h2", describeController(controller));
  for (const Cell& remark : remarksOn(controller)) {
    html += styled("p", remark);
  }
  html += drawTable(tabulateStops(controller, bounds));
  std::map<std::string, LayerStops> byLayer;
  for (const Json& stop : controller.at("stops")) {
    if (!stop.at("parts").empty()) {
      byLayer[stop.at("layer")].push_back(&stop);
    }
  }
  for (const auto& [layer, stops] : byLayer) {
    html += drawLayer(stops, bounds, isOpen);
  }
  return html + "</section>\n";
}

}  // namespace

void writeRehearsalPage(const Json& rehearsal, std::ostream& page) {
  const std::string title = "Stop rehearsal of " + rehearsal.at("robot").get<std::string>();
  const std::string verdict = rehearsal.at("verdict");
  page << kPageHead << kRehearsalStyle << element("title", title) << "<header class=\"" << verdict << "\">"
       << element("h1", title) << styled("p", describeOutcome(rehearsal))
       << element("p class=\"quiet\"", rehearsal.at("config").get<std::string>() +
                                           ", in MuJoCo. All figures are of the simulator's true state. " +
                                           describeBounds(rehearsal.at("bounds")))
       << "</header>\n";
  for (const Json& controller : rehearsal.at("controllers")) {
    page << drawController(controller, rehearsal.at("bounds"), controller.at("verdict") == verdict);
  }
}

}  // namespace rocomactl
