#include "Description.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <message_logger/message_logger.hpp>
#include <rocoma/ParameterFile.hpp>

#include "Terms.hpp"

namespace policy {
namespace {

Names namesOf(const std::vector<JointSpec>& joints) {
  Names names;
  std::ranges::transform(joints, std::back_inserter(names), &JointSpec::name);
  return names;
}

/// A number for all, a list in the order of `names`, or a map by name or pattern. An exact name wins over a pattern,
/// and a pattern over "*". The order of the keys never decides.
std::vector<std::optional<double>> readByJoint(const roco::Parameters& value, const Names& names) {
  std::vector<std::optional<double>> numbers(names.size());
  if (!value.isMap()) {
    std::ranges::copy(isGiven(value) ? readNumbers(value, names.size()) : Numbers(), numbers.begin());
    return numbers;
  }
  for (const std::string& key : value.keys()) {
    const auto number = value.get<double>(key);
    bool isUsed = false;
    for (std::size_t i = 0; i < names.size(); ++i) {
      const bool matches = key == names[i] || fnmatch(key.c_str(), names[i].c_str(), 0) == 0;
      isUsed = isUsed || matches;
      if (!matches || key == "*" || (key != names[i] && value.has(names[i]))) {
        continue;
      }
      if (numbers[i].value_or(number) != number) {
        value[key].refuse("an earlier pattern gives '" + names[i] + "' another number; give that joint by its name");
      }
      numbers[i] = number;
    }
    if (!isUsed) {
      value[key].refuse("this matches none of the joints; write a pattern as for the shell, such as \"*_hip_joint\"");
    }
  }
  if (value.has("*")) {
    std::ranges::replace(numbers, std::optional<double>(), std::optional(value.get<double>("*")));
  }
  return numbers;
}

/// A misspelt scale or clip would leave a network with the right number of wrong inputs.
void refuseOtherKeys(const roco::Parameters& entry, const std::string& term) {
  static const std::map<std::string, Names> kOwnKeys = {
      {"state", {"state"}},
      {"reference", {"reference", "default"}},
      {"constant", {"constant", "size"}},
      {"model", {"model", "observations", "history", "clip_observations", "inputs", "memory", "output"}},
      {"gait_phase", {"term", "period", "offsets", "order", "least_command"}}};
  const Names usual = term.starts_with("joint_") ? Names{"term", "joints"} : Names{"term"};
  Names keys = kOwnKeys.contains(term) ? kOwnKeys.at(term) : usual;
  keys.insert(keys.end(), {"scale", "clip", "scale_first", "history_length"});
  if (term == "model" || Sources::isKnown(term)) {  // Otherwise the name is refused, which helps more.
    entry.allowOnly(keys);
  }
}

/// A null, or YAML's infinity, leaves the end open.
double readEnd(const roco::Parameters& value, double open) {
  const auto text = value.as<std::string>();
  for (const char* infinity : {".inf", ".Inf", ".INF", "inf"}) {
    if (text == (open < 0.0 ? "-" : "") + std::string(infinity)) {
      return open;
    }
  }
  return text.empty() ? open : value.as<double>();
}

TermSpec readTerm(const roco::Parameters& entry) {
  TermSpec term{entry.isMap() ? "" : entry.as<std::string>()};
  if (!entry.isMap()) {
    return term;
  }
  for (const char* kind : {"state", "reference", "constant", "model"}) {
    term.name = entry.has(kind) ? kind : term.name;
  }
  term.name = term.name.empty() ? entry.get<std::string>("term") : term.name;
  refuseOtherKeys(entry, term.name);
  term.keys = entry;
  term.joints = entry.get("joints", Names());
  term.scale = entry["scale"].isList() ? entry.get<Numbers>("scale") : Numbers{entry.get("scale", 1.0)};
  term.clip = readRange(entry["clip"]);
  term.scalesFirst = entry.get("scale_first", false);
  term.history = entry.get<std::size_t>("history_length", 0, 1, kLongestHistory);
  return term;
}

/// A wrong layout has the right size, so nothing else would show the mistake.
void readHistory(const roco::Parameters& history, InputSpec& input) {
  history.allowOnly({"length", "layout", "start"});
  input.history = history.get<std::size_t>("length", input.history, 1, kLongestHistory);
  if (history.has("length") && input.history > 1) {
    history.get<std::string>("layout");
  }
  input.layout = static_cast<HistoryLayout>(history.choose(
      "layout", {"by_term", "oldest_frame_first", "newest_frame_first"}, static_cast<std::size_t>(input.layout)));
  input.startsWithZeros = history.choose("start", {"first_sample", "zeros"}, 0) == 1;
}

/// The keys beside the terms, which may come from a training stack.
void amendInput(const roco::Parameters& source, InputSpec& input) {
  readHistory(source["history"], input);
  input.clip = readRange(source["clip_observations"]);
}

InputSpec readInput(const std::string& name, const roco::Parameters& source) {
  InputSpec input{name};
  std::ranges::transform(source.get<std::vector<roco::Parameters>>("observations"), std::back_inserter(input.terms),
                         readTerm);
  amendInput(source, input);
  return input;
}

Description readOtherSource(const roco::Parameters& parameters, const Metadata& metadata) {
  const bool hasTerms = parameters.has("observations") || parameters.has("inputs");
  Description fromModel = parameters.get("use_metadata", true)
                              ? readMetadata(metadata, parameters["model"], !hasTerms && !parameters.has("deploy"))
                              : Description();
  if (!parameters.has("deploy")) {
    return fromModel;
  }
  Description deployed = readDeployFile(rocoma::readParameterFile(parameters.getPath("deploy")),
                                        parameters.get<roco::Parameters>("motors"));
  if (std::abs(parameters.get("rate_hz", deployed.rate) / deployed.rate - 1) > 0.01) {
    MELO_WARN("rate_hz is not the %.4g Hz that the policy was trained with", deployed.rate);
  }
  if (!fromModel.joints.empty() && namesOf(fromModel.joints) != namesOf(deployed.joints)) {
    parameters["motors"].refuse("with these, the joints are not those in the model's metadata, or in another order");
  }
  return deployed;
}

/// An offset that is the joint's default position follows that to `position`.
void moveOffsets(Description& description, std::size_t joint, double position) {
  for (ActionSpec& action : description.actions) {
    if (action.joint == joint && action.target == roco::CommandMode::Position &&
        action.offset == description.joints[joint].defaultPosition) {
      action.offset = position;
    }
  }
}

void readJoints(const roco::Parameters& parameters, Description& description) {
  const bool isKnown = !description.joints.empty();
  const auto names = isKnown ? parameters.get("joints", namesOf(description.joints)) : parameters.get<Names>("joints");
  if (isKnown && names != namesOf(description.joints)) {
    parameters["joints"].refuse("the policy's own files have other joints, or another order; use remap to rename them");
  }
  description.joints.resize(names.size());
  const auto defaults = readByJoint(parameters["default_positions"], names);
  const auto stiffnesses = readByJoint(parameters["stiffness"], names);
  const auto dampings = readByJoint(parameters["damping"], names);
  for (std::size_t i = 0; i < names.size(); ++i) {
    JointSpec& joint = description.joints[i];
    if (std::ranges::count(names, names[i]) > 1) {
      parameters["joints"].refuse("'" + names[i] + "' is listed twice");
    }
    if (!isKnown && !defaults[i]) {
      parameters["default_positions"].refuse("give the default position of '" + names[i] + "'");
    }
    const auto differs = [](std::optional<double> given, std::optional<double> known) {
      return given && known && std::abs(*given - *known) > 1e-3;
    };
    if (isKnown && (differs(defaults[i], joint.defaultPosition) || differs(stiffnesses[i], joint.stiffness) ||
                    differs(dampings[i], joint.damping))) {
      MELO_WARN("the default position or the gains of '%s' are not those that the policy was trained with",
                names[i].c_str());
    }
    moveOffsets(description, i, defaults[i].value_or(joint.defaultPosition));
    joint = {names[i], defaults[i].value_or(joint.defaultPosition), stiffnesses[i] ? stiffnesses[i] : joint.stiffness,
             dampings[i] ? dampings[i] : joint.damping};
    if (std::min(joint.stiffness.value_or(0.0), joint.damping.value_or(0.0)) < 0.0) {
      parameters.refuse("the stiffness and the damping of '" + names[i] + "' cannot be negative");
    }
  }
}

std::map<std::string, roco::CommandMode> readTargets(const roco::Parameters& action, const Names& names) {
  std::map<std::string, roco::CommandMode> targets;
  for (const auto& [key, target] :
       {std::pair("velocity_joints", roco::CommandMode::Velocity), {"effort_joints", roco::CommandMode::Effort}}) {
    for (const std::string& name : action.get(key, Names())) {
      if (std::ranges::count(names, name) == 0) {
        action[key].refuse("'" + name + "' is not one of the action's joints");
      }
      if (!targets.emplace(name, target).second) {
        action[key].refuse("'" + name + "' is listed twice");
      }
    }
  }
  return targets;
}

/// Each key changes only its own part of what a training stack has described.
void readActions(const roco::Parameters& action, Description& description) {
  action.allowOnly({"joints", "scale", "offset", "clip", "velocity_joints", "effort_joints"});
  description.outputClip = readRange(action["clip"]);
  const std::vector<ActionSpec> known = std::exchange(description.actions, {});
  Names names = known.empty() ? namesOf(description.joints) : Names();
  for (const ActionSpec& spec : known) {
    names.push_back(description.joints[spec.joint].name);
  }
  names = action.get("joints", names);
  const auto scales = readByJoint(action["scale"], names);
  const auto offsets = readByJoint(action["offset"], names);
  const auto targets = readTargets(action, names);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::size_t joint = description.indexOf(names[i], action["joints"]);
    const auto found = std::ranges::find(known, joint, &ActionSpec::joint);
    if (!scales[i] && found == known.end()) {
      action["scale"].refuse("give the scale of '" + names[i] + "'");
    }
    ActionSpec spec =
        found != known.end() ? *found : ActionSpec{.joint = joint, .offset = description.joints[joint].defaultPosition};
    if (targets.contains(names[i]) && targets.at(names[i]) != spec.target) {
      spec = {joint, targets.at(names[i]), spec.scale};
    }
    spec.scale = scales[i].value_or(spec.scale);
    spec.offset = offsets[i].value_or(spec.offset);
    description.actions.push_back(spec);
  }
}

}  // namespace

bool isGiven(const roco::Parameters& value) {
  return value.isList() || value.isMap() || !value.as<std::string>().empty();
}

bool isEmpty(const roco::Parameters& value) {
  return value.isList() ? value.as<std::vector<roco::Parameters>>().empty() : !isGiven(value);
}

Numbers readNumbers(const roco::Parameters& value, std::size_t count) {
  Numbers numbers = value.isList() ? value.as<Numbers>() : Numbers(count, value.as<double>());
  if (numbers.size() != count) {
    value.refuse("expected " + std::to_string(count) + " numbers, and found " + std::to_string(numbers.size()));
  }
  return numbers;
}

roco::Range readRange(const roco::Parameters& value) {
  if (isEmpty(value)) {
    return {};
  }
  const auto ends = value.isList() ? value.as<std::vector<roco::Parameters>>() : std::vector{value};
  const roco::Range all;
  const double max = readEnd(ends.back(), all.max);
  const roco::Range range{value.isList() ? readEnd(ends.front(), all.min) : -max, max};
  if (range.isEmpty() || (value.isList() && ends.size() != 2)) {
    value.refuse("expected a positive number, or [min, max]");
  }
  return range;
}

std::size_t Description::indexOf(const std::string& joint, const roco::Parameters& where) const {
  const auto found = std::ranges::find(joints, joint, &JointSpec::name);
  if (found == joints.end()) {
    where.refuse("'" + joint + "' is not one of the policy's joints");
  }
  return static_cast<std::size_t>(found - joints.begin());
}

std::vector<InputSpec> readInputs(const roco::Parameters& source) {
  std::vector<InputSpec> inputs;
  if (source.has("observations")) {
    inputs.push_back(readInput("", source));
  } else if (source.has("inputs") && (source.has("history") || source.has("clip_observations"))) {
    source["inputs"].refuse("give history and clip_observations under the input that they are for");
  }
  for (const std::string& name : source["inputs"].keys()) {
    source["inputs"][name].allowOnly({"observations", "history", "clip_observations"});
    inputs.push_back(readInput(name, source["inputs"][name]));
  }
  return inputs;
}

Description describe(const roco::Parameters& parameters, const Metadata& metadata) {
  Description description = readOtherSource(parameters, metadata);
  description.rate = parameters.get("rate_hz", description.rate, 0.1, 1e5);
  readJoints(parameters, description);
  readActions(parameters["action"], description);
  for (const ActionSpec& action : description.actions) {
    if (std::ranges::count(description.actions, action.joint, &ActionSpec::joint) > 1) {
      parameters["action"].refuse("'" + description.joints[action.joint].name + "' has two actions");
    }
  }
  if (std::vector<InputSpec> inputs = readInputs(parameters); !inputs.empty()) {
    description.inputs = std::move(inputs);
  } else if (description.inputs.empty()) {
    parameters.get<roco::Parameters>("observations");
  } else {
    for (InputSpec& input : description.inputs) {
      amendInput(parameters, input);
      for (TermSpec& term : input.terms) {
        term.history = parameters["history"].has("length") ? 0 : term.history;
      }
    }
  }
  const roco::Parameters ranges = parameters["command_ranges"];
  ranges.allowOnly({"linear", "lateral", "angular"});
  for (std::size_t i = 0; const char* key : {"linear", "lateral", "angular"}) {
    roco::Range& range = description.commandRanges.at(i++);
    range = ranges.has(key) ? readRange(ranges[key]) : range;
  }
  return description;
}

}  // namespace policy
