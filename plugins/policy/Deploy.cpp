// The deploy.yaml of unitree_rl_lab.
#include <algorithm>

#include <message_logger/message_logger.hpp>
#include <text/Names.hpp>

#include "Description.hpp"

namespace policy {
namespace {

using Ids = std::vector<std::size_t>;
using List = std::vector<roco::Parameters>;

/// Variants of the exporter add keys of their own, so only a misspelling is refused.
void checkKeys(const roco::Parameters& map, const std::string& owner, const Names& known) {
  for (const std::string& key : map.keys()) {
    if (std::ranges::count(known, key) > 0) {
      continue;
    }
    if (const auto meant = text::nearestName(key, known); meant && !map.has(*meant)) {
      map[key].refuse("unknown key; did you mean " + text::quote(*meant) + "?");
    }
    if (!isEmpty(map[key])) {
      MELO_WARN_STREAM("the key " << text::quote(key) << " of " << owner << " in the deploy file has no effect");
    }
  }
}

/// A list of numbers, or a slice, which Python writes as [start, stop, step] with nulls. `null` and `[]` mean all.
Ids readJointIds(const roco::Parameters& value, std::size_t count) {
  const bool isAll = isEmpty(value) || (!value.isList() && value.as<std::string>().starts_with("slice(None,") &&
                                        value.as<std::string>().find_first_of("0123456789") == std::string::npos);
  const List items = isAll ? List(3) : value.as<List>();
  Ids ids;
  if (items.size() == 3 && !std::ranges::all_of(items, isGiven)) {
    const auto part = [&](std::size_t i, std::size_t fallback) {
      return isGiven(items[i]) ? std::min(items[i].as<std::size_t>(), count) : fallback;
    };
    for (std::size_t id = part(0, 0); id < part(1, count) && part(2, 1) > 0; id += part(2, 1)) {
      ids.push_back(id);
    }
  } else {
    ids = value.as<Ids>();
  }
  if (ids.empty() || std::ranges::max(ids) >= count) {
    value.refuse("expected numbers of joints, from 0 to " + std::to_string(count - 1));
  }
  return ids;
}

/// The gains are in the order of the motors, and all else is in the policy's.
std::vector<JointSpec> readMotors(const roco::Parameters& file, const roco::Parameters& motors) {
  const auto names = motors.as<Names>();
  const auto order = file.get<Ids>("joint_ids_map");
  if (order.empty()) {
    file["joint_ids_map"].refuse("expected the number of the motor of each joint");
  }
  const std::size_t count = file["stiffness"].isList() ? file.get<List>("stiffness").size() : names.size();
  if (names.size() != count) {
    motors.refuse("the deploy file has the stiffness of " + std::to_string(count) + " motors, and these are " +
                  std::to_string(names.size()) + "; write null for a number that no motor has");
  }
  const Numbers defaults = readNumbers(file.get<roco::Parameters>("default_joint_pos"), order.size());
  const Numbers stiffnesses = readNumbers(file.get<roco::Parameters>("stiffness"), count);
  const Numbers dampings = readNumbers(file.get<roco::Parameters>("damping"), count);
  std::vector<JointSpec> joints;
  for (const std::size_t motor : order) {
    if (std::ranges::count(order, motor) > 1) {
      file["joint_ids_map"].refuse("the motor " + std::to_string(motor) + " is listed twice");
    }
    if (motor >= count || names[motor].empty()) {
      motors.refuse("the policy uses the motor " + std::to_string(motor) + ", counted from 0, which has no name here");
    }
    joints.push_back({names[motor], defaults[joints.size()], stiffnesses[motor], dampings[motor]});
  }
  return joints;
}

/// One range for all, or one for each.
std::vector<roco::Range> readClips(const roco::Parameters& value, std::size_t count) {
  const bool isNested = value.isList() && !isEmpty(value) && value.as<List>().front().isList();
  const List clips = isNested ? value.as<List>() : List{value};
  if (clips.size() != 1 && clips.size() != count) {
    value.refuse("expected [min, max] for each of the " + std::to_string(count) + " joints");
  }
  std::vector<roco::Range> ranges(count, readRange(clips.front()));
  std::ranges::transform(clips, ranges.begin(), readRange);
  return ranges;
}

/// The exporter works the offsets out only for an action with the name of its class. For another name it writes the 0
/// of the configuration, even if the training added the default positions.
bool needsDefaultOffset(const std::string& kind, const roco::Parameters& entry) {
  if (entry["offset"].isList()) {
    return false;
  }
  if (!entry.has("use_default_offset") && (kind != "JointPositionAction" || !isGiven(entry["offset"]))) {
    entry.refuse("it does not say if the default positions are added; add use_default_offset: true or false");
  }
  return entry.get("use_default_offset", false);
}

void addActions(const std::string& kind, const roco::Parameters& entry, Description& description) {
  const bool isVelocity = kind.ends_with("VelocityAction") || kind.ends_with("_vel");
  if (!isVelocity && kind != "JointPositionAction" && kind != "joint_pos") {
    entry.refuse("only JointPositionAction and JointVelocityAction are supported");
  }
  checkKeys(entry, kind, {"joint_ids", "joint_names", "scale", "offset", "clip", "use_default_offset"});
  const Ids ids = readJointIds(entry["joint_ids"], description.joints.size());
  const Numbers scales = isEmpty(entry["scale"]) ? Numbers(ids.size(), 1.0) : readNumbers(entry["scale"], ids.size());
  const Numbers offsets = isGiven(entry["offset"]) ? readNumbers(entry["offset"], ids.size()) : Numbers(ids.size());
  const bool usesDefaults = !isVelocity && needsDefaultOffset(kind, entry);
  const std::vector<roco::Range> clips = readClips(entry["clip"], ids.size());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    description.actions.push_back({ids[i], isVelocity ? roco::CommandMode::Velocity : roco::CommandMode::Position,
                                   scales[i], usesDefaults ? description.joints[ids[i]].defaultPosition : offsets[i],
                                   clips[i]});
  }
}

TermSpec readDeployedTerm(const std::string& name, const roco::Parameters& entry, bool scalesFirst,
                          const Description& description) {
  checkKeys(entry, name, {"params", "scale", "clip", "history_length", "scale_first"});
  TermSpec term{name, entry["params"]};
  checkKeys(term.keys, name,
            name == "gait_phase" ? Names{"command_name", "period", "offsets", "order", "least_command"}
                                 : Names{"command_name", "asset_cfg"});
  if (name == "joint_pos") {
    MELO_WARN(
        "joint_pos in the deploy file is taken as relative to the default; if that is right, name it joint_pos_rel");
  }
  if (!isEmpty(entry["scale"])) {
    term.scale = entry["scale"].isList() ? entry.get<Numbers>("scale") : Numbers{entry.get<double>("scale")};
  }
  term.clip = readRange(entry["clip"]);
  term.scalesFirst = entry.get("scale_first", scalesFirst);
  if (isGiven(entry["history_length"])) {
    term.history = entry.get<std::size_t>("history_length", 0, 0, kLongestHistory);
  }
  for (const std::size_t id : readJointIds(term.keys["asset_cfg"]["joint_ids"], description.joints.size())) {
    term.joints.push_back(description.joints[id].name);
  }
  return term;
}

bool isSetting(const std::string& key) { return key == "use_gym_history" || key == "scale_first"; }

/// A setting of `group` wins over one of `all`, which is the group itself or the map of all groups.
InputSpec readGroup(const std::string& name, const roco::Parameters& group, const roco::Parameters& all,
                    const Description& description) {
  const auto setting = [&](const char* key) { return group.get(key, all.get(key, false)); };
  InputSpec input{name};
  input.layout = setting("use_gym_history") ? HistoryLayout::OldestFrameFirst : HistoryLayout::ByTerm;
  for (const std::string& key : group.keys()) {
    if (!isSetting(key)) {
      input.terms.push_back(readDeployedTerm(key, group[key], setting("scale_first"), description));
    }
  }
  return input;
}

/// A term has no map in it but its `params`.
bool isGroup(const roco::Parameters& entry) {
  return entry.isMap() && !entry.has("params") && !entry.has("scale") &&
         std::ranges::any_of(entry.keys(), [&](const std::string& key) { return entry[key].isMap(); });
}

/// Either terms, or groups of terms by the name of an input.
std::vector<InputSpec> readObservations(const roco::Parameters& observations, const Description& description) {
  Names names = observations.keys();
  std::erase_if(names, isSetting);
  if (!std::ranges::all_of(names, [&](const std::string& name) { return isGroup(observations[name]); })) {
    return {readGroup("", observations, observations, description)};
  }
  std::vector<InputSpec> inputs;
  for (const std::string& name : names) {
    inputs.push_back(readGroup(names.size() > 1 ? name : "", observations[name], observations, description));
  }
  return inputs;
}

}  // namespace

Description readDeployFile(const roco::Parameters& file, const roco::Parameters& motors) {
  checkKeys(
      file, "the top level",
      {"step_dt", "joint_ids_map", "default_joint_pos", "stiffness", "damping", "actions", "observations", "commands"});
  Description description{1 / file.get("step_dt", file.get<double>("step_dt"), 1e-5, 10.0), readMotors(file, motors)};
  for (const std::string& kind : file.get<roco::Parameters>("actions").keys()) {
    addActions(kind, file["actions"][kind], description);
  }
  description.inputs = readObservations(file.get<roco::Parameters>("observations"), description);
  for (const std::string& command : file["commands"].keys()) {
    checkKeys(file["commands"][command], command, {"ranges"});
    const roco::Parameters ranges = file["commands"][command]["ranges"];
    checkKeys(ranges, command, {"lin_vel_x", "lin_vel_y", "ang_vel_z", "heading"});
    for (std::size_t i = 0; const char* key : {"lin_vel_x", "lin_vel_y", "ang_vel_z"}) {
      roco::Range& range = description.commandRanges.at(i++);
      range = ranges.has(key) ? readRange(ranges[key]) : range;
    }
  }
  return description;
}

}  // namespace policy
