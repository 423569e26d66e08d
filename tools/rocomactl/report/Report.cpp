#include "report/Report.hpp"

#include <algorithm>
#include <cmath>
#include <ctime>
#include <sstream>

#include "report/Chart.hpp"
#include "report/Html.hpp"

namespace rocomactl {
namespace {

using rocoma::recording::Event;
using rocoma::recording::Group;
using rocoma::recording::Recording;
using rocoma::recording::Tick;

constexpr std::size_t kMaxPlots = 300;
constexpr std::size_t kMaxEventRows = 500;
constexpr std::size_t kMaxCommandSpans = 5000;
constexpr double kCloseUpPeriods = 60.0;

std::string describeDate(std::uint64_t nanoseconds) {
  const auto seconds = static_cast<std::time_t>(nanoseconds / 1'000'000'000);
  std::tm fields{};
  std::array<char, 64> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%d %H:%M:%S UTC", gmtime_r(&seconds, &fields));
  return text.data();
}

class Report {
 public:
  explicit Report(const Recording& recording)
      : recording_(recording),
        incident_(recording.incident()),
        origin_(incident_ != nullptr ? incident_->time : recording.lastTime()) {
    const double period = 1e-9 * static_cast<double>(recording.description().periodNanoseconds);
    const double begin = recording.tickCount() > 0 ? secondsOf(recording.firstTime()) : 0.0;
    const double end = recording.tickCount() > 0 ? secondsOf(recording.lastTime()) : 0.0;
    windows_ = {{{begin, std::max(end, begin + kCloseUpPeriods * period)},
                 {-kCloseUpPeriods * period, kCloseUpPeriods * period}}};
    choosePlots();
    recording.forEachTick([&](const Tick& tick) { take(tick, period); });
  }

  void write(std::ostream& page) const {
    page << kPageHead << element("title", headline()) << summary()
         << heading("Layers",
                    {{"ok", "controller"}, {"emergency", "emergency"}, {"failproof", "failproof"}, {"none", "nobody"}})
         << R"(<div class="pair">)" << drawTimeline(windows_[0], commandSpans_)
         << drawTimeline(windows_[1], commandSpans_) << "</div>\n"
         << heading("Step time",
                    {{"state", "the controller's step"}, {"command", "the whole tick"}, {"output", "late wake-up"}})
         << plotsOf(Section::Timing);
    if (const std::string joints = plotsOf(Section::Commanded); !joints.empty()) {
      page << heading("Joints", {{"state", "measured"},
                                 {"command", "sent to the robot"},
                                 {"output", "asked for, where a limit changed it"}})
           << joints;
    }
    page << heading("Events", {}) << eventTable();
    for (const auto& [section, title] : {std::pair(Section::Measured, "Other states"),
                                         std::pair(Section::Shown, "Values and references of controllers")}) {
      if (const std::string plots = plotsOf(section); !plots.empty()) {
        page << "<details>" << element("summary", title) << plots << "</details>\n";
      }
    }
    for (const auto& [name, bytes] : recording_.attachments()) {
      page << "<details>" << element("summary", name) << "<pre>" << preformatted(bytes) << "</pre></details>\n";
    }
    if (plotsLeftOut_ > 0) {
      page << element("p class=\"flaw\"", std::to_string(plotsLeftOut_) +
                                              " further signals are not plotted; rocomactl export has them all.");
    }
    page << "</html>\n";
  }

 private:
  enum class Section : std::uint8_t { Timing, Commanded, Measured, Shown };

  struct Signal {
    std::size_t column;
    const char* style;
    std::array<Envelope, 2> envelopes;  // One for each window.
  };

  struct Plot {
    Section section;
    std::string title;
    std::vector<Signal> signals;
  };

  double secondsOf(std::uint64_t time) const {
    return 1e-9 * static_cast<double>(static_cast<std::int64_t>(time - origin_));
  }

  void addPlot(Section section, const std::string& title,
               std::initializer_list<std::tuple<Group, std::string, const char*>> signals) {
    if (plots_.size() == kMaxPlots) {
      ++plotsLeftOut_;
      return;
    }
    Plot& plot = plots_.emplace_back(Plot{section, title});
    for (const auto& [group, name, style] : signals) {
      if (const auto column = recording_.codec().find(group, name)) {
        plot.signals.push_back({*column, style});
      }
    }
  }

  void choosePlots() {
    const rocoma::recording::TickCodec& codec = recording_.codec();
    addPlot(Section::Timing, "microseconds",
            {{Group::Timing, "wakeup_us", "output"},
             {Group::Timing, "tick_us", "command"},
             {Group::Timing, "step_us", "state"}});
    for (const auto& [group, name] : codec.columns()) {
      if (group == Group::Command) {
        addPlot(Section::Commanded, name,
                {{Group::Output, name, "output"}, {Group::Command, name, "command"}, {Group::State, name, "state"}});
      }
    }
    for (const auto& [group, name] : codec.columns()) {
      if (group == Group::State && !codec.find(Group::Command, name)) {
        addPlot(Section::Measured, name, {{group, name, "state"}});
      } else if (group == Group::Value || group == Group::Reference) {
        addPlot(Section::Shown, name, {{group, name, group == Group::Value ? "state" : "command"}});
      }
    }
  }

  void take(const Tick& tick, double period) {
    const double time = secondsOf(tick.time);
    for (std::size_t i = 0; i < windows_.size(); ++i) {
      for (auto plot = plots_.begin(); plot != plots_.end() && windows_[i].contains(time); ++plot) {
        for (Signal& signal : plot->signals) {
          signal.envelopes[i].add(windows_[i].binOf(time), tick.numbers[signal.column]);
        }
      }
    }
    const bool hasGap = !commandSpans_.empty() && tick.number != lastTick_ + 1;
    lastTick_ = tick.number;
    hasGaps_ = hasGaps_ || hasGap;
    if (!isTimelineOver_ && !commandSpans_.empty() && !hasGap && commandSpans_.back().controller == tick.controller &&
        commandSpans_.back().layer == tick.layer) {
      commandSpans_.back().end = time + period;
    } else if (!isTimelineOver_) {
      addCommandSpan({time, time + period, tick.layer, tick.controller});
    }
  }

  /// Of too many, those nearest to the incident stay.
  void addCommandSpan(const CommandSpan& span) {
    if (commandSpans_.size() == kMaxCommandSpans) {
      isTimelineCut_ = true;
      isTimelineOver_ = commandSpans_[kMaxCommandSpans / 2].end > 0.0;
      if (isTimelineOver_) {
        return;
      }
      commandSpans_.erase(commandSpans_.begin(), commandSpans_.begin() + kMaxCommandSpans / 4);
    }
    commandSpans_.push_back(span);
  }

  bool isStop() const { return incident_ != nullptr && incident_->type == "stop"; }

  std::string headline() const {
    if (recording_.description().trigger == "recovered" && !isStop()) {
      return "The last ticks of " + recording_.description().robot + ", before its daemon was killed";
    }
    if (!isStop()) {
      return "A recording of " + recording_.description().robot + ", with no stop";
    }
    return "Stop at tick " + std::to_string(incident_->tick) + ": " + incident_->kind +
           (incident_->controller.empty() ? "" : " (" + incident_->controller + ")");
  }

  /// The first cause, where the recording begins with a later stop.
  std::string earlierCause() const {
    const auto cause = incident_->details.find("cause");
    if (cause == incident_->details.end() || !cause->is_object() || !cause->contains("tick") ||
        cause->at("tick") == incident_->tick) {
      return "";
    }
    const auto field = [&](const char* name) {
      return cause->contains(name) && cause->at(name).is_string() ? cause->at(name).get<std::string>() : "";
    };
    return element(
        "p", "It had been stopped before, by " + field("kind") + " (" + field("controller") + "): " + field("message"));
  }

  std::string backtrace() const {
    std::string lines;
    const rocoma::recording::Json::json_pointer place("/cause/backtrace");
    if (incident_->details.contains(place)) {
      for (const auto& frame : incident_->details.at(place)) {
        lines += frame.is_string() ? frame.get<std::string>() + "\n" : "";
      }
    }
    return lines.empty() ? "" : element("pre style=\"white-space:pre-wrap\"", lines);
  }

  std::string summary() const {
    const rocoma::recording::Description& description = recording_.description();
    std::string html = (isStop() ? "<header>" : R"(<header class="calm">)") + element("h1", headline());
    if (incident_ != nullptr) {
      html += element("p", incident_->message) + earlierCause() + backtrace();
    }
    html += element("p class=\"quiet\"",
                    description.robot + " · " + describeDate(origin_) + " · " + std::to_string(recording_.tickCount()) +
                        " ticks at " + rounded(1e9 / static_cast<double>(description.periodNanoseconds), 6) + " Hz · " +
                        recording_.file().filename().string() + " · left: whole recording, right: close-up");
    for (const std::string& flaw : recording_.flaws()) {
      html += element("p class=\"flaw\"", "This file is incomplete: " + flaw + ".");
    }
    if (isTimelineCut_) {
      html += element("p class=\"flaw\"", "The timeline has too many changes, and shows those near the incident.");
    }
    return html + (hasGaps_ ? element("p class=\"flaw\"", "Some ticks are missing; the timeline shows where.") : "") +
           "</header>\n";
  }

  std::string plotsOf(Section section) const {
    std::string html;
    for (const Plot& plot : plots_) {
      if (plot.section != section ||
          std::ranges::all_of(plot.signals, [](const Signal& signal) { return signal.envelopes[0].isEmpty(); })) {
        continue;
      }
      html += element("h3", plot.title) + R"(<div class="pair">)";
      for (std::size_t i = 0; i < windows_.size(); ++i) {
        std::vector<Line> lines;
        std::ranges::transform(plot.signals, std::back_inserter(lines), [&](const Signal& signal) {
          return Line{&signal.envelopes[i], signal.style};
        });
        if (section == Section::Commanded && lines.size() > 1 && lines[0].envelope->isSameAs(*lines[1].envelope)) {
          lines.erase(lines.begin());
        }
        html += drawPlot(windows_[i], lines, plot.title);
      }
      html += "</div>\n";
    }
    return html;
  }

  /// Of too many, stops come first and warnings last, and then those nearest to the incident.
  std::vector<const Event*> eventsToList() const {
    std::vector<const Event*> events;
    std::ranges::transform(recording_.events(), std::back_inserter(events), [](const Event& event) { return &event; });
    std::ranges::stable_sort(events, {}, [&](const Event* event) {
      return std::tuple(event->type != "stop", event->type == "warning", std::abs(secondsOf(event->time)));
    });
    events.resize(std::min(events.size(), kMaxEventRows));
    std::ranges::sort(events);
    return events;
  }

  std::string eventTable() const {
    const std::vector<const Event*> events = eventsToList();
    const std::size_t leftOut = recording_.events().size() - events.size();
    std::string html = "<table><tr><th>seconds<th>tick<th>event<th>controller<th>kind<th>message</tr>\n";
    for (const Event* event : events) {
      html += "<tr>";
      for (const std::string& cell : {rounded(secondsOf(event->time)), std::to_string(event->tick), event->type,
                                      event->controller, event->kind, event->message}) {
        html += element("td", cell);
      }
      html += "</tr>\n";
    }
    return html + "</table>\n" +
           (leftOut > 0 ? element("p class=\"flaw\"", std::to_string(leftOut) + " events are not listed.") : "");
  }

  static std::string preformatted(const std::string& bytes) try {
    std::string html;
    std::istringstream lines(text::decodeText(bytes, ""));
    for (std::string line; std::getline(lines, line);) {
      std::ranges::replace(line, '\t', ' ');
      html += escapeHtml(line) + "\n";
    }
    return html;
  } catch (const std::runtime_error&) {
    return "This is not text.";
  }

  const Recording& recording_;
  const Event* const incident_;
  const std::uint64_t origin_;
  std::array<TimeWindow, 2> windows_;
  std::vector<Plot> plots_;
  std::size_t plotsLeftOut_ = 0;
  std::vector<CommandSpan> commandSpans_;
  std::uint64_t lastTick_ = 0;
  bool hasGaps_ = false;
  bool isTimelineCut_ = false;
  bool isTimelineOver_ = false;
};

}  // namespace

void writeReport(const Recording& recording, std::ostream& page) { Report(recording).write(page); }

}  // namespace rocomactl
