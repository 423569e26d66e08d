#include "config/ControllerConfig.hpp"

#include "config/Entries.hpp"

namespace rocomad {
namespace {

using roco::Parameters;
using rocoma::Role;

const Keys kForms = {"chain", "sequence", "parallel"};

Keys keysFor(std::optional<Role> role, bool isPlugin) {
  Keys keys;
  const auto addIf = [&](bool applies, const Keys& more) {
    keys.insert(keys.end(), more.begin(), applies ? more.end() : more.begin());
  };
  addIf(isPlugin, {"remap"});
  addIf(role != Role::Failproof, {"chain", "sequence", "parallel", "rate_divisor", "async", "max_age_ms"});
  addIf(role != Role::Failproof && isPlugin,
        {"shared_modules", "isolate", "memory_limit_mb", "reference_timeout_ms", "feeds"});
  addIf(!isPlugin, {"name", "merge"});
  addIf(role == Role::Controller || role == Role::Emergency, {"policy", "budget_ms"});
  addIf(role == Role::Controller, {"emergency", "retries", "guards"});
  return keys;
}

std::vector<rocoma::Bound> readBounds(const Parameters& conditions) {
  std::vector<rocoma::Bound> bounds;
  for (const std::string& interface : conditions.keys()) {
    const Parameters bound = conditions[interface];
    bound.allowOnly({"min", "max"});
    const roco::Range range{bound.get("min", roco::Range().min), bound.get("max", roco::Range().max)};
    if (range.isEmpty() || bound.keys().empty()) {
      bound.refuse("expected a min, a max, or both with the min not above the max");
    }
    bounds.push_back({interface, range, bound});
  }
  return bounds;
}

/// Reads a list of other entries' names, and notes them for checking.
Keys readReferences(const Parameters& map, const std::string& key, std::vector<Reference>& noted) {
  Keys names;
  for (const Reference& reference : readNames(map, key)) {
    names.push_back(reference.name);
    noted.push_back(reference);
  }
  return names;
}

void readGuards(const Parameters& guards, ControllerEntry& entry) {
  guards.allowOnly({"from", "to_start", "to_accept_goal", "while_running"});
  entry.spec.guards = {
      guards.has("from") ? std::optional(readReferences(guards, "from", entry.enteredFrom)) : std::nullopt,
      readBounds(guards["to_start"]), readBounds(guards["to_accept_goal"]), readBounds(guards["while_running"])};
}

ControllerEntry readComposition(const Parameters& entry, std::size_t form, const Keys& keys) {
  for (const std::string& other : {std::string("plugin"), kForms[(form + 1) % 3], kForms[(form + 2) % 3]}) {
    if (entry.has(other)) {
      entry[other].refuse(
          "an entry is one plugin, chain, sequence or parallel group; to nest them, name one as a member");
    }
  }
  entry.allowOnly(keys);
  ControllerEntry result;
  result.name = readName(entry, "name");
  result.plugin = {"", entry[kForms[form]]};
  result.spec.form = static_cast<rocoma::Form>(form + 1);
  result.spec.members = readReferences(entry, kForms[form], result.namedMembers);
  if (result.spec.members.empty()) {
    entry[kForms[form]].refuse("name at least one member");
  }
  if (entry.has("merge") && result.spec.form != rocoma::Form::Parallel) {
    entry["merge"].refuse("only a parallel group merges");
  }
  result.spec.merge = static_cast<rocoma::Merge>(entry.choose("merge", {"disjoint", "sum", "mean", "min", "max"}, 0));
  return result;
}

void readRateOptions(const Parameters& entry, rocoma::ControllerSpec& spec) {
  spec.rateDivisor = entry.get("rate_divisor", 1, 1, 1'000'000);
  spec.isAsync = entry.get("async", false);
  spec.maxAge = readDuration(entry, "max_age_ms", 1e-4);
  if (spec.maxAge && !spec.isAsync) {
    entry["max_age_ms"].refuse("this applies only to an async controller; add async: true");
  }
}

}  // namespace

ControllerEntry readControllerEntry(const Parameters& entry, const std::filesystem::path& folder,
                                    std::optional<Role> role) {
  if (role == Role::Failproof && entry.isMap() && entry.has("isolate")) {
    entry["isolate"].refuse("the failproof controller must still run when a process dies, so it cannot be isolated");
  }
  const auto form = std::ranges::find_if(
      kForms, [&](const std::string& key) { return role != Role::Failproof && entry.isMap() && entry.has(key); });
  ControllerEntry result =
      form != kForms.end()
          ? readComposition(entry, static_cast<std::size_t>(form - kForms.begin()), keysFor(role, false))
          : ControllerEntry{readPluginEntry(entry, folder, keysFor(role, true))};
  result.emergency = readOptionalName(entry, "emergency");
  result.sharedModules = readNames(entry, "shared_modules");

  rocoma::Supervision& supervision = result.supervision;
  supervision.policy = roco::detail::readPolicy(entry);
  supervision.budget = readDuration(entry, "budget_ms", 1e-6);
  supervision.retries = entry.get("retries", 0, 0, 1'000'000);

  result.spec.source = entry;
  result.spec.isListed = role.has_value();
  result.spec.feeds = readReferences(entry, "feeds", result.namedMembers);
  result.spec.remap = entry["remap"];
  result.spec.referenceTimeout =
      readDuration(entry, "reference_timeout_ms", 1e-3).value_or(result.spec.referenceTimeout);
  readRateOptions(entry, result.spec);
  readGuards(entry["guards"], result);
  return result;
}

void readIsolation(bool isDefault, ControllerEntry& controller) {
  const Parameters& entry = controller.spec.source;
  controller.isIsolatedByDefault = isDefault && !entry.has("isolate") && controller.sharedModules.empty() &&
                                   controller.spec.form == rocoma::Form::Plugin;
  if (!entry.get("isolate", controller.isIsolatedByDefault)) {
    if (entry.has("memory_limit_mb")) {
      entry["memory_limit_mb"].refuse("only an isolated controller can have a memory limit; add isolate: true");
    }
    return;
  }
  if (!controller.sharedModules.empty()) {
    entry["shared_modules"].refuse(
        "a shared module cannot be passed to the process of an isolated controller; remove one of the two");
  }
  std::size_t& limit = controller.isolation.emplace().memoryLimitMiB;
  limit = entry.get<std::size_t>("memory_limit_mb", limit, 16, std::size_t{1} << 24U);
}

}  // namespace rocomad
