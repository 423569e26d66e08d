#include "ReadingErrors.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace rocoma_plugins {
namespace {

constexpr double kLongestDelayMs = 1000.0;

bool isTrueState(const std::string& name) {
  return name.starts_with("true_base/") || name.find("/true_") != std::string::npos;
}

/// The keys of `reading_noise` that can mean a state, the most exact first: `wrist/force.x`, `wrist/force`, `force`.
std::vector<std::string> keysFor(const std::string& name) {
  const std::size_t quantity = name.rfind('/') + 1;
  const std::string withoutAxis = name.substr(0, name.find('.', quantity));
  return {name, withoutAxis, withoutAxis.substr(quantity)};
}

}  // namespace

ReadingErrors::ReadingErrors(const roco::Parameters& parameters, const roco::NamedState& state)
    : delay_(parameters.get("reading_delay_ms", 0.0, 0.0, kLongestDelayMs) / 1000.0),
      random_(parameters.get<std::uint32_t>("seed", 0)) {
  const roco::Parameters noise = parameters["reading_noise"];
  std::set<std::string> known;
  for (std::size_t i = 0; i < state.names().size(); ++i) {
    if (isTrueState(state.names()[i])) {
      continue;
    }
    std::vector<std::string> keys = keysFor(state.names()[i]);
    std::ranges::reverse(keys);
    known.insert(keys.begin(), keys.end());
    double deviation = 0.0;
    for (const std::string& key : keys) {
      deviation = noise.get(key, deviation, 0.0, 1e6);
    }
    if (deviation > 0.0 || delay_ > 0.0) {
      channels_.push_back({{i}, deviation});
    }
  }
  noise.allowOnly({known.begin(), known.end()});
}

void ReadingErrors::start(double dt) {
  rows_ = static_cast<std::size_t>(std::lround(delay_ / dt)) + 1;
  history_.assign(rows_ * channels_.size(), 0.0);
  readings_ = 0;
}

void ReadingErrors::apply(roco::NamedState& state) {
  const auto startOfRow = [&](std::uint64_t reading) { return reading % rows_ * channels_.size(); };
  const std::size_t present = startOfRow(readings_);
  const std::size_t late = startOfRow(readings_ < rows_ ? 0 : readings_ + 1);  // Until then, the first reading.
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    const auto& [handle, deviation] = channels_[i];
    history_[present + i] = state.get(handle);
    state.set(handle, history_[late + i] + (deviation > 0.0 ? deviation * normal_(random_) : 0.0));
  }
  ++readings_;
}

}  // namespace rocoma_plugins
