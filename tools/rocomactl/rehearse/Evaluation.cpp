#include "rehearse/Evaluation.hpp"

#include <algorithm>

#include "text/Names.hpp"

namespace rocomactl {
namespace {

bool exceeds(const Measure& measure, const Json& bound, const Json& stop, const Json& part) {
  if (measure.isOfPath) {
    return stop.at("leaves_path") == false && part.at(measure.key) > bound;
  }
  if (measure.key == std::string_view("time")) {
    return stop.at("time").is_null() || stop.at("time") > bound;
  }
  const Json& percent = stop.at("effort").at("percent");
  return !percent.is_null() && percent > bound;
}

}  // namespace

Json readBounds(const Invocation& invocation) {
  Json bounds;
  for (const Measure& measure : kMeasures) {
    const auto given = invocation.number(measure.option);
    const auto bound = given ? given : measure.usualBound;
    bounds[measure.key] = bound ? Json(*bound) : Json();
  }
  return bounds;
}

std::set<std::string> findLayersThatLeavePath(const Json& plugins, const std::set<std::string>& named) {
  std::set<std::string> leaving = named;
  std::vector<std::string> layers;
  for (const auto& [layer, plugin] : plugins.items()) {
    layers.push_back(layer);
    if (plugin == "SafePose" || plugin == "Damp") {
      leaving.insert(layer);
    }
  }
  for (const std::string& name : named) {
    if (!plugins.contains(name)) {
      throw Failure(kBadUsage, "--leaves-path: there is no emergency or failproof controller " + text::quote(name) +
                                   "; " + text::suggest(name, layers));
    }
  }
  return leaving;
}

void evaluateController(Json& controller, const Json& bounds, const std::set<std::string>& layersThatLeavePath) {
  bool hasFailed = !controller.at("error").is_null();
  for (Json& stop : controller.at("stops")) {
    stop["leaves_path"] = layersThatLeavePath.contains(stop.at("controller"));
    hasFailed = hasFailed || !stop.at("error").is_null();
    for (Json& part : stop.at("parts")) {
      part["exceeded"] = Json::array();
      for (const Measure& measure : kMeasures) {
        if (const Json& bound = bounds.at(measure.key); !bound.is_null() && exceeds(measure, bound, stop, part)) {
          part["exceeded"].push_back(measure.key);
          hasFailed = true;
        }
      }
    }
  }
  const char* const unlessFailed = controller.at("moved") == true ? "passed" : "still";
  controller["verdict"] = hasFailed ? "failed" : unlessFailed;
}

std::string overallVerdict(const Json& controllers) {
  for (const char* verdict : {"failed", "passed"}) {
    if (std::any_of(controllers.begin(), controllers.end(),
                    [&](const Json& controller) { return controller.at("verdict") == verdict; })) {
      return verdict;
    }
  }
  return "still";
}

}  // namespace rocomactl
