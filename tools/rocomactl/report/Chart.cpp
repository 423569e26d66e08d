#include "report/Chart.hpp"

#include <algorithm>

#include "report/Html.hpp"

namespace rocomactl {
namespace {

constexpr double kLeft = 64.0;
constexpr double kWidth = TimeWindow::kBins - 1;
constexpr double kTop = 6.0;
constexpr double kPlotHeight = 86.0;
constexpr double kBandHeight = 26.0;
constexpr double kLetterWidth = 7.0;

std::string attribute(const char* name, double number) {
  return std::string(" ") + name + "=\"" + rounded(number) + "\"";
}

std::string label(double x, double y, const char* anchor, const std::string& text) {
  return "<text" + attribute("x", x) + attribute("y", y) + " text-anchor=\"" + anchor + "\">" + escapeHtml(text) +
         "</text>";
}

std::string rule(const char* style, double x1, double y1, double x2, double y2) {
  return std::string("<line class=\"") + style + "\"" + attribute("x1", x1) + attribute("y1", y1) +
         attribute("x2", x2) + attribute("y2", y2) + "/>";
}

double xOf(const TimeWindow& window, double time) {
  return kLeft + kWidth * std::clamp((time - window.begin) / (window.end - window.begin), 0.0, 1.0);
}

/// About `count` round numbers between the two.
std::vector<double> roundNumbersIn(double low, double high, int count) {
  const double rough = (high - low) / count;
  const double power = std::pow(10.0, std::floor(std::log10(rough)));
  const double smallFactor = rough > 2 * power ? 5.0 : 2.0;
  const double step = power * (rough > 5 * power ? 10.0 : smallFactor);
  std::vector<double> numbers;
  for (int i = 0; i <= count && (std::ceil(low / step) + i) * step <= high; ++i) {
    numbers.push_back((std::ceil(low / step) + i) * step);
  }
  return numbers;
}

/// Puts the time axis and the incident's mark around `content`.
std::string framed(const TimeWindow& window, double height, const std::string& title, const std::string& content) {
  const bool isShort = window.end - window.begin < 1.0;
  std::string svg = R"(<svg role="img" aria-label=")" + escapeHtml(title) + "\" viewBox=\"0 0 " +
                    rounded(kLeft + kWidth + 24) + " " + rounded(kTop + height + 20) + "\">";
  for (const double time : roundNumbersIn(window.begin, window.end, 10)) {
    svg += rule("grid", xOf(window, time), kTop, xOf(window, time), kTop + height + 3) +
           label(xOf(window, time), kTop + height + 15, "middle",
                 isShort ? rounded(1e3 * time) + " ms" : rounded(time) + " s");
  }
  return svg + content + rule("mark", xOf(window, 0.0), 0.0, xOf(window, 0.0), kTop + height + 3) + "</svg>";
}

template <class Scale>
std::string pathOf(const Envelope& envelope, Scale yOf) {
  std::string path;
  bool isDrawing = false;
  for (double x = kLeft; const auto& [hasTick, low, high] : envelope.bins()) {
    if (!std::isnan(low)) {
      path += (isDrawing ? "L" : "M") + rounded(x) + " " + rounded(yOf(low)) +
              (low != high ? "V" + rounded(yOf(high)) : "") + (isDrawing ? "" : "h0");
    }
    isDrawing = hasTick ? !std::isnan(low) : isDrawing;
    ++x;
  }
  return path;
}

}  // namespace

void Envelope::add(std::size_t bin, double value) {
  constexpr double kHuge = 1e300;  // Differences must not overflow.
  Bin& target = bins_.at(bin);
  target.hasTick = true;
  if (std::isfinite(value)) {
    target.low = std::fmin(target.low, std::clamp(value, -kHuge, kHuge));
    target.high = std::fmax(target.high, std::clamp(value, -kHuge, kHuge));
  }
}

bool Envelope::isEmpty() const {
  return std::ranges::all_of(bins_, [](const Bin& bin) { return std::isnan(bin.low); });
}

bool Envelope::isSameAs(const Envelope& other) const {
  return std::ranges::equal(bins_, other.bins_, [](const Bin& mine, const Bin& theirs) {
    return std::isnan(mine.low) || (mine.low == theirs.low && mine.high == theirs.high);
  });
}

std::string drawPlot(const TimeWindow& window, const std::vector<Line>& lines, const std::string& title) {
  double low = std::nan("");
  double high = low;
  for (const Line& line : lines) {
    for (const Envelope::Bin& bin : line.envelope->bins()) {
      low = std::fmin(low, bin.low);
      high = std::fmax(high, bin.high);
    }
  }
  if (std::isnan(low)) {
    return framed(window, kPlotHeight, title, label(kLeft + kWidth / 4, kTop + kPlotHeight / 2, "middle", "no value"));
  }
  const double margin = std::max({0.06 * (high - low), 1e-4 * std::abs(high), 1e-6});
  low -= margin;
  high += margin;
  const auto yOf = [&](double value) { return kTop + kPlotHeight * ((high - value) / (high - low)); };
  std::string svg;
  for (const double value : roundNumbersIn(low, high, 5)) {
    svg += rule("grid", kLeft - 3, yOf(value), kLeft + kWidth, yOf(value)) +
           label(kLeft - 6, yOf(value) + 3.5, "end", rounded(value, 6));
  }
  for (const Line& line : lines) {
    svg += std::string("<path class=\"") + line.style + "\" d=\"" + pathOf(*line.envelope, yOf) + "\"/>";
  }
  return framed(window, kPlotHeight, title, svg);
}

std::string drawTimeline(const TimeWindow& window, const std::vector<CommandSpan>& spans) {
  std::string svg;
  for (const auto& [begin, end, layer, controller] : spans) {
    const double left = xOf(window, begin);
    const double width = xOf(window, end) - left;
    if (width > 0.0) {
      svg += "<rect class=\"" + escapeHtml(layer) + "\"" + attribute("x", left) + attribute("y", kTop) +
             attribute("width", std::max(width, 0.7)) + attribute("height", kBandHeight) + "><title>" +
             escapeHtml(controller) + " (" + escapeHtml(layer) + ")</title></rect>";
    }
    if (width > kLetterWidth * static_cast<double>(controller.size() + 1)) {
      svg += label(left + width / 2, kTop + kBandHeight / 2 + 4, "middle", controller);
    }
  }
  return framed(window, kBandHeight, "who was in command", svg);
}

}  // namespace rocomactl
