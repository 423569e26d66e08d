#include "loader/InterfaceJson.hpp"

#include <cmath>
#include <limits>

#include "roco/motion/JointMotion.hpp"

namespace rocoma {
namespace {

using Json = nlohmann::json;

// JSON has no infinity, so null stands for no bound.
Json boundToJson(double bound) { return std::isfinite(bound) ? Json(bound) : Json(); }

double boundFromJson(const Json& json, double sign) {
  return json.is_null() ? sign * std::numeric_limits<double>::infinity() : json.get<double>();
}

Json rangeToJson(const roco::Range& range) { return Json::array({boundToJson(range.min), boundToJson(range.max)}); }

roco::Range rangeFromJson(const Json& json) {
  return {boundFromJson(json.at(0), -1.0), boundFromJson(json.at(1), 1.0)};
}

}  // namespace

Json interfacesToJson(const roco::NamedState& state, const roco::NamedCommand& command) {
  Json json = {{"states", Json::array()}, {"commands", Json::array()}, {"joints", Json::array()}};
  for (std::size_t i = 0; i < state.names().size(); ++i) {
    json["states"].push_back({{"name", state.names()[i]}});
    if (const auto flag = state.staleFlag({i})) {
      json["states"].back()["stale_flag"] = state.names().at(flag->index);
    }
  }
  for (std::size_t i = 0; i < command.names().size(); ++i) {
    json["commands"].push_back({{"name", command.names()[i]}, {"range", rangeToJson(command.range({i}))}});
    if (roco::detail::isOfNoJoint(command, i)) {
      json["commands"].back()["gpio"] = true;
    }
  }
  for (const std::string& joint : roco::MotionReader::joints(state, command)) {
    const roco::JointLimits limits = command.limits(joint);
    json["joints"].push_back({{"name", joint},
                              {"position", rangeToJson(limits.position)},
                              {"velocity", rangeToJson(limits.velocity)},
                              {"effort", rangeToJson(limits.effort)},
                              {"acceleration", boundToJson(limits.acceleration)},
                              {"continuous", limits.isContinuous}});
  }
  for (const roco::detail::TrackedJoint& joint : roco::detail::trackedJoints(state)) {
    json["tracked"].push_back({{"name", joint.name},
                               {"commands", joint.commands},
                               {"period", joint.period},
                               {"scale", joint.scale},
                               {"hybrid", joint.isHybrid},
                               {"gripper", joint.isGripper},
                               {"modelled", joint.isModelled}});
  }
  return json;
}

void interfacesFromJson(const Json& json, roco::NamedState& state, roco::NamedCommand& command) {
  for (const Json& entry : json.at("states")) {
    state.add(entry.at("name"));
  }
  for (const Json& entry : json.at("states")) {
    if (entry.contains("stale_flag")) {
      state.setStaleFlag(state.claim(entry.at("name")), state.claim(entry.at("stale_flag")));
    }
  }
  for (const Json& entry : json.at("commands")) {
    const roco::CommandHandle handle = command.add(entry.at("name"), rangeFromJson(entry.at("range")));
    if (entry.value("gpio", false)) {
      roco::detail::setOfNoJoint(command, handle.index);
    }
  }
  for (const Json& joint : json.at("joints")) {
    command.narrowLimits(joint.at("name"), {rangeFromJson(joint.at("position")), rangeFromJson(joint.at("velocity")),
                                            rangeFromJson(joint.at("effort")),
                                            boundFromJson(joint.at("acceleration"), 1.0), joint.at("continuous")});
  }
  std::vector<roco::detail::TrackedJoint> tracked;
  for (const Json& joint : json.value("tracked", Json::array())) {
    tracked.push_back({joint.at("name"), joint.at("commands"), joint.at("period"), joint.at("scale"),
                       joint.at("hybrid"), joint.at("gripper"), joint.at("modelled")});
  }
  roco::detail::setTrackedJoints(state, std::move(tracked));
}

}  // namespace rocoma
