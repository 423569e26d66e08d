#include "config/Selection.hpp"

#include <algorithm>

namespace rocomad {
namespace {

const ControllerEntry* findAmong(const std::vector<ControllerEntry>& entries, const std::string& name) {
  const auto found =
      std::ranges::find_if(entries, [&](const ControllerEntry& entry) { return entry.name.name == name; });
  return found != entries.end() ? &*found : nullptr;
}

}  // namespace

const ControllerEntry* findEntry(const Config& config, const std::string& name, rocoma::Role role) {
  if (role == rocoma::Role::Failproof) {
    return config.failproof.name.name == name ? &config.failproof : nullptr;
  }
  return findAmong(role == rocoma::Role::Controller ? config.controllers : config.emergencyControllers, name);
}

Names membersOf(const Config& config, const ControllerEntry& entry) {
  Names names;
  for (std::vector<Reference> waiting = entry.namedMembers; !waiting.empty();) {
    const std::string name = waiting.back().name;
    waiting.pop_back();
    const ControllerEntry* const member = findAmong(config.members, name);
    if (names.insert(name).second) {
      const auto& deeper = (member != nullptr ? member : findAmong(config.controllers, name))->namedMembers;
      waiting.insert(waiting.end(), deeper.begin(), deeper.end());
    }
  }
  return names;
}

void keepOnly(Config& config, const Names& controllers, const Names& emergencyControllers) {
  const auto isNotIn = [](const Names& names) {
    return [&names](const ControllerEntry& entry) { return !names.contains(entry.name.name); };
  };
  Names members;
  std::erase_if(config.emergencyControllers, isNotIn(emergencyControllers));
  for (const ControllerEntry& entry : config.emergencyControllers) {
    members.merge(membersOf(config, entry));
  }
  for (const ControllerEntry& entry : config.controllers) {
    if (controllers.contains(entry.name.name)) {
      members.merge(membersOf(config, entry));
    } else {
      config.members.emplace_back(entry).spec.isListed = false;
    }
  }
  std::erase_if(config.controllers, isNotIn(controllers));
  std::erase_if(config.members, isNotIn(members));
}

}  // namespace rocomad
