// Plots as SVG. Their size does not depend on the number of ticks, and no peak is lost.
#pragma once

#include <cmath>
#include <string>
#include <vector>

namespace rocomactl {

/// A stretch of time, cut into one bin for each column of a plot. Times are seconds from the incident.
struct TimeWindow {
  static constexpr std::size_t kBins = 480;

  double begin = 0.0;
  double end = 1.0;

  bool contains(double time) const { return begin <= time && time <= end; }
  std::size_t binOf(double time) const {
    return static_cast<std::size_t>((time - begin) / (end - begin) * (kBins - 1));
  }
};

/// The lowest and highest value of one signal in each bin.
class Envelope {
 public:
  struct Bin {
    bool hasTick = false;
    double low = std::nan("");
    double high = std::nan("");
  };

  void add(std::size_t bin, double value);
  const std::vector<Bin>& bins() const { return bins_; }
  bool isEmpty() const;
  bool isSameAs(const Envelope& other) const;

 private:
  std::vector<Bin> bins_ = std::vector<Bin>(TimeWindow::kBins);
};

struct Line {
  const Envelope* envelope;
  /// The page's style for it.
  const char* style;
};

/// A time in which one controller commanded.
struct CommandSpan {
  double begin = 0.0;
  double end = 0.0;
  std::string layer;
  std::string controller;
};

std::string drawPlot(const TimeWindow& window, const std::vector<Line>& lines, const std::string& title);
std::string drawTimeline(const TimeWindow& window, const std::vector<CommandSpan>& spans);

}  // namespace rocomactl
