#include <boost/algorithm/string/replace.hpp>
#include <cmath>
#include <map>

#include "report/Report.hpp"
#include "text/Printable.hpp"

namespace rocomactl {
namespace {

/// Quoted, and with an apostrophe in front of whatever a spreadsheet would run as a formula.
std::string textCell(const std::string& text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool isFormula =
      first != std::string::npos && std::string_view("=+-@").find(text[first]) != std::string_view::npos;
  return text.empty() ? ""
                      : (isFormula ? "\"'" : "\"") + boost::replace_all_copy(text::printable(text), "\"", "\"\"") + '"';
}

}  // namespace

void writeCsv(const rocoma::recording::Recording& recording, std::ostream& table) {
  std::map<std::uint64_t, std::string> events;  // By the time of the tick that they go with.
  for (const rocoma::recording::Event& event : recording.events()) {
    std::string& text = events[event.time];
    text += (text.empty() ? "" : " | ") + event.type;
    for (const std::string& more : {event.controller, event.kind, event.message}) {
      text += more.empty() ? "" : ": " + more;
    }
  }
  table << "tick,time_s,layer,controller,failed,events";
  for (const rocoma::recording::Column& column : recording.codec().columns()) {
    table << ',' << textCell(column.title());
  }
  table << "\r\n";
  recording.forEachTick([&](const rocoma::recording::Tick& tick) {
    std::string row = std::to_string(tick.number) + ',';
    rocoma::recording::appendNumber(row, static_cast<double>(tick.time - recording.firstTime()) / 1e9);
    const auto event = events.find(tick.time);
    row += ',' + tick.layer + ',' + textCell(tick.controller) + ',' + textCell(tick.failed) + ',' +
           (event != events.end() ? textCell(event->second) : "");
    for (const double number : tick.numbers) {
      row += ',';
      if (std::isinf(number)) {
        row += number > 0.0 ? "1e999" : "-1e999";  // A spreadsheet would take -inf for a formula.
      } else if (!std::isnan(number)) {
        rocoma::recording::appendNumber(row, number);
      }
    }
    table << row << "\r\n";
  });
}

}  // namespace rocomactl
