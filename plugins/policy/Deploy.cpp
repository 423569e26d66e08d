// The descriptions that training stacks write themselves.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "Description.hpp"

namespace policy {
namespace {

/// `null` and `[]` mean all joints.
std::vector<std::size_t> readJointIds(const roco::Parameters& value, std::size_t count) {
  std::vector<std::size_t> ids = value.isList() ? value.as<std::vector<std::size_t>>() : std::vector<std::size_t>();
  if (std::ranges::any_of(ids, [&](std::size_t id) { return id >= count; })) {
    value.refuse("there are only " + std::to_string(count) + " joints");
  }
  for (std::size_t id = 0, all = ids.empty() ? count : 0; id < all; ++id) {
    ids.push_back(id);
  }
  return ids;
}

void addActions(const std::string& kind, const roco::Parameters& entry, Description& description) {
  const bool isVelocity = kind.find("Velocity") != std::string::npos || kind.find("vel") != std::string::npos;
  if (!isVelocity && kind != "JointPositionAction" && kind != "joint_pos") {
    entry.refuse("only JointPositionAction and JointVelocityAction are supported");
  }
  const std::vector<std::size_t> ids = readJointIds(entry["joint_ids"], description.joints.size());
  const Numbers scales = isGiven(entry["scale"]) ? readNumbers(entry["scale"], ids.size()) : Numbers(ids.size(), 1.0);
  const Numbers offsets = isGiven(entry["offset"]) ? readNumbers(entry["offset"], ids.size()) : Numbers(ids.size());
  const auto clips = entry["clip"].as<std::vector<roco::Parameters>>();
  if (!clips.empty() && clips.size() != ids.size()) {
    entry["clip"].refuse("expected [min, max] for each of the " + std::to_string(ids.size()) + " joints");
  }
  for (std::size_t i = 0; i < ids.size(); ++i) {
    description.actions.push_back({ids[i], isVelocity ? roco::CommandMode::Velocity : roco::CommandMode::Position,
                                   scales[i], offsets[i], clips.empty() ? roco::Range() : readRange(clips[i])});
  }
}

InputSpec readGroup(const std::string& name, const roco::Parameters& group, const Description& description) {
  InputSpec input{name};
  input.layout = group.get("use_gym_history", false) ? HistoryLayout::OldestFrameFirst : HistoryLayout::ByTerm;
  for (const std::string& key : group.keys()) {
    const roco::Parameters entry = group[key];
    if (key == "use_gym_history" || key == "scale_first") {
      continue;
    }
    TermSpec& term = input.terms.emplace_back(TermSpec{key, entry["params"]});
    if (isGiven(entry["scale"])) {
      term.scale = entry["scale"].isList() ? entry.get<Numbers>("scale") : Numbers{entry.get<double>("scale")};
    }
    term.clip = readRange(entry["clip"]);
    term.scalesFirst = entry.get("scale_first", group.get("scale_first", false));
    term.history = std::max<std::size_t>(entry.get<std::size_t>("history_length", 1, 0, 1000), 1);
    for (const std::size_t id : readJointIds(term.keys["asset_cfg"]["joint_ids"], description.joints.size())) {
      term.joints.push_back(description.joints[id].name);
    }
  }
  return input;
}

/// Either terms, or groups of terms by the name of an input.
bool hasGroups(const roco::Parameters& observations) {
  return std::ranges::any_of(observations.keys(), [&](const std::string& key) {
    const roco::Parameters entry = observations[key];
    return entry.isMap() && !entry.has("params") && !entry.has("scale") && !entry.has("history_length") &&
           !entry.keys().empty();
  });
}

Names split(const Metadata& metadata, const std::string& key) {
  Names items;
  std::istringstream text(metadata.contains(key) ? metadata.at(key) : "");
  for (std::string item; std::getline(text >> std::ws, item, ',');) {
    items.push_back(item);
  }
  return items;
}

/// Empty if there is no such key.
Numbers numbersIn(const Metadata& metadata, const std::string& key, std::size_t count, const roco::Parameters& where) {
  Numbers numbers;
  for (const std::string& item : split(metadata, key)) {
    double& number = numbers.emplace_back(std::nan(""));
    std::from_chars(item.data(), item.data() + item.size(), number);
  }
  numbers = numbers.size() == 1 ? Numbers(count, numbers.front()) : numbers;
  if ((!numbers.empty() && numbers.size() != count) ||
      !std::ranges::all_of(numbers, [](double n) { return std::isfinite(n); })) {
    where.refuse("its metadata " + key + " must have one number for each of its " + std::to_string(count) +
                 " joint_names");
  }
  return numbers;
}

}  // namespace

Description readDeployFile(const roco::Parameters& file, const Names& motors) {
  Description description{1 / file.get("step_dt", file.get<double>("step_dt"), 1e-5, 10.0)};
  const std::vector<std::size_t> order = readJointIds(file.get<roco::Parameters>("joint_ids_map"), motors.size());
  const Numbers defaults = readNumbers(file.get<roco::Parameters>("default_joint_pos"), order.size());
  // The gains are in the order of the motors, and all else is in the policy's.
  const Numbers stiffnesses = readNumbers(file.get<roco::Parameters>("stiffness"), motors.size());
  const Numbers dampings = readNumbers(file.get<roco::Parameters>("damping"), motors.size());
  for (std::size_t i = 0; i < order.size(); ++i) {
    description.joints.push_back({motors[order[i]], defaults[i], stiffnesses[order[i]], dampings[order[i]]});
  }
  for (const std::string& kind : file.get<roco::Parameters>("actions").keys()) {
    addActions(kind, file["actions"][kind], description);
  }
  const auto observations = file.get<roco::Parameters>("observations");
  for (const std::string& name : hasGroups(observations) ? observations.keys() : Names{""}) {
    description.inputs.push_back(readGroup(name, name.empty() ? observations : observations[name], description));
  }
  if (description.inputs.size() == 1) {
    description.inputs.front().name.clear();
  }
  for (const std::string& command : file["commands"].keys()) {
    const roco::Parameters ranges = file["commands"][command]["ranges"];
    if (ranges.has("lin_vel_x")) {
      description.commandRanges = {readRange(ranges["lin_vel_x"]), readRange(ranges["lin_vel_y"]),
                                   readRange(ranges["ang_vel_z"])};
    }
  }
  return description;
}

Description readMetadata(const Metadata& metadata, const roco::Parameters& where, bool needsTerms) {
  Description description;
  const Names names = metadata.contains("default_joint_pos") ? split(metadata, "joint_names") : Names();
  if (names.empty()) {
    return description;
  }
  const Numbers defaults = numbersIn(metadata, "default_joint_pos", names.size(), where);
  const Numbers stiffnesses = numbersIn(metadata, "joint_stiffness", names.size(), where);
  const Numbers dampings = numbersIn(metadata, "joint_damping", names.size(), where);
  const Numbers scales = numbersIn(metadata, "action_scale", names.size(), where);
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto at = [&](const Numbers& numbers) { return numbers.empty() ? std::nullopt : std::optional(numbers[i]); };
    description.joints.push_back({names[i], at(defaults).value_or(0.0), at(stiffnesses), at(dampings)});
    if (!scales.empty()) {
      description.actions.push_back({i, roco::CommandMode::Position, scales[i], description.joints[i].defaultPosition});
    }
  }
  for (const std::string& name : needsTerms ? split(metadata, "observation_names") : Names()) {
    description.inputs.resize(1);
    description.inputs.front().terms.push_back({name});
    for (const std::string& command : name == "command" ? split(metadata, "command_names") : Names()) {
      if (command != "twist" && command != "base_velocity") {
        where.refuse("its command '" + command + "' is no velocity; list the terms under observations");
      }
    }
  }
  return description;
}

}  // namespace policy
