#include "Description.hpp"

#include <fnmatch.h>

#include <algorithm>

#include <message_logger/message_logger.hpp>
#include <rocoma/ParameterFile.hpp>

namespace policy {
namespace {

constexpr std::size_t kLongestHistory = 1000;

Names namesOf(const std::vector<JointSpec>& joints) {
  Names names;
  std::ranges::transform(joints, std::back_inserter(names), &JointSpec::name);
  return names;
}

/// A number for all, a list in the order of `names`, or a map by name or pattern. An exact name wins over a pattern.
std::vector<std::optional<double>> readByJoint(const roco::Parameters& value, const Names& names) {
  std::vector<std::optional<double>> numbers(names.size());
  if (!value.isMap()) {
    std::ranges::copy(isGiven(value) ? readNumbers(value, names.size()) : Numbers(), numbers.begin());
    return numbers;
  }
  for (const std::string& pattern : value.keys()) {
    bool isUsed = false;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (pattern == names[i] || fnmatch(pattern.c_str(), names[i].c_str(), 0) == 0) {
        isUsed = true;
        const auto number = value.get<double>(pattern);
        numbers[i] = value.has(names[i]) ? value.get<double>(names[i]) : number;
      }
    }
    if (!isUsed) {
      value[pattern].refuse("this matches none of the joints");
    }
  }
  return numbers;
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

InputSpec readInput(const std::string& name, const roco::Parameters& source) {
  InputSpec input{name};
  std::ranges::transform(source.get<std::vector<roco::Parameters>>("observations"), std::back_inserter(input.terms),
                         readTerm);
  readHistory(source["history"], input);
  input.clip = readRange(source["clip_observations"]);
  return input;
}

Description readOtherSource(const roco::Parameters& parameters, const Metadata& metadata) {
  const bool hasTerms = parameters.has("observations") || parameters.has("inputs");
  Description fromModel = readMetadata(metadata, parameters["model"], !hasTerms && !parameters.has("deploy"));
  if (!parameters.has("deploy")) {
    return fromModel;
  }
  Description deployed =
      readDeployFile(rocoma::readParameterFile(parameters.getPath("deploy")), parameters.get<Names>("motors"));
  if (!fromModel.joints.empty() && namesOf(fromModel.joints) != namesOf(deployed.joints)) {
    parameters["motors"].refuse("with these, the joints are not those in the model's metadata, or in another order");
  }
  return deployed;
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
    joint = {names[i], defaults[i].value_or(joint.defaultPosition), stiffnesses[i] ? stiffnesses[i] : joint.stiffness,
             dampings[i] ? dampings[i] : joint.damping};
    if (std::min(joint.stiffness.value_or(0.0), joint.damping.value_or(0.0)) < 0.0) {
      parameters.refuse("the stiffness and the damping of '" + names[i] + "' cannot be negative");
    }
  }
}

void readActions(const roco::Parameters& action, Description& description) {
  action.allowOnly({"joints", "scale", "offset", "clip", "velocity_joints", "effort_joints"});
  description.outputClip = readRange(action["clip"]);
  if (!description.actions.empty() && !action.has("scale")) {
    action.allowOnly({"clip"});
    return;
  }
  const Names names = action.get("joints", namesOf(description.joints));
  const auto scales = readByJoint(action.get<roco::Parameters>("scale"), names);
  const auto offsets = readByJoint(action["offset"], names);
  std::map<std::size_t, roco::CommandMode> targets;
  for (const auto& [key, target] :
       {std::pair("velocity_joints", roco::CommandMode::Velocity), {"effort_joints", roco::CommandMode::Effort}}) {
    for (const std::string& name : action.get(key, Names())) {
      targets[description.indexOf(name, action[key])] = target;
    }
  }
  description.actions.clear();
  for (std::size_t i = 0; i < names.size(); ++i) {
    const std::size_t joint = description.indexOf(names[i], action["joints"]);
    if (!scales[i]) {
      action["scale"].refuse("give the scale of '" + names[i] + "'");
    }
    const bool isPosition = !targets.contains(joint);
    description.actions.push_back({joint, isPosition ? roco::CommandMode::Position : targets[joint], *scales[i],
                                   offsets[i].value_or(isPosition ? description.joints[joint].defaultPosition : 0.0)});
  }
}

}  // namespace

bool isGiven(const roco::Parameters& value) {
  return value.isList() || value.isMap() || !value.as<std::string>().empty();
}

Numbers readNumbers(const roco::Parameters& value, std::size_t count) {
  Numbers numbers = value.isList() ? value.as<Numbers>() : Numbers(count, value.as<double>());
  if (numbers.size() != count) {
    value.refuse("expected " + std::to_string(count) + " numbers, and found " + std::to_string(numbers.size()));
  }
  return numbers;
}

roco::Range readRange(const roco::Parameters& value) {
  if (!isGiven(value)) {
    return {};
  }
  const Numbers ends = readNumbers(value, 2);
  const roco::Range range = value.isList() ? roco::Range{ends[0], ends[1]} : roco::Range::symmetric(ends[0]);
  if (range.isEmpty()) {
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
  }
  for (const std::string& name : source["inputs"].keys()) {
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
  } else if (parameters.has("history")) {
    readHistory(parameters["history"], description.inputs.front());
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
