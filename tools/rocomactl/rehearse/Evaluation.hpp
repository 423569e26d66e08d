// What a stop must keep to, and whether it has. Results are the JSON that `rocomactl --json rehearse` prints.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <string>

#include "Verbs.hpp"

namespace rocomactl {

/// One figure of a stop that can have a bound.
struct Measure {
  const char* key;
  const char* option;
  const char* label;
  std::optional<double> usualBound;
  /// Each part of the robot has its own, and it does not apply to a layer that leaves the path on purpose.
  bool isOfPath;
  const char* unit;
};

inline constexpr std::array<Measure, 5> kMeasures = {{{"time", "max-time", "time", 3.0, false, " s"},
                                                      {"distance", "max-distance", "distance", std::nullopt, true, ""},
                                                      {"off_path", "max-off-path", "off path", 0.01, true, ""},
                                                      {"sag", "max-sag", "sag", 0.05, true, ""},
                                                      {"effort", "max-effort", "effort", std::nullopt, false, "%"}}};

/// By key, with null for none. Throws Failure for a bad option.
Json readBounds(const Invocation& invocation);

/// The layers that move the robot somewhere on purpose: those of shipped plugins that do, and those that are `named`.
/// `plugins` has each layer's plugin. Throws Failure for a name that is no layer's.
std::set<std::string> findLayersThatLeavePath(const Json& plugins, const std::set<std::string>& named);

/// Gives each stop `leaves_path`, each of its parts the keys that it has `exceeded`, and the controller a `verdict`:
/// `passed`, `failed`, or `still` if it has not failed and has not moved.
void evaluateController(Json& controller, const Json& bounds, const std::set<std::string>& layersThatLeavePath);

/// `failed` if any controller has, `still` if none has moved, and otherwise `passed`.
std::string overallVerdict(const Json& controllers);

}  // namespace rocomactl
