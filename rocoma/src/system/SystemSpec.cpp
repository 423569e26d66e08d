#include "system/SystemSpec.hpp"

#include <algorithm>
#include "roco/detail/ParameterNode.hpp"

namespace rocoma {
namespace {

const ControllerEntry* findAmong(const std::vector<ControllerEntry>& entries, const std::string& name) {
  const auto found =
      std::ranges::find_if(entries, [&](const ControllerEntry& entry) { return entry.name.name == name; });
  return found != entries.end() ? &*found : nullptr;
}

}  // namespace

void configure(roco::Plugin& plugin, const PluginEntry& entry) {
  plugin.setName(entry.name.name);
  plugin.setParameterPath(entry.parameterPath);
  plugin.setParameters(entry.parameters);
}

void refuseEntry(const PluginEntry& entry, const std::string& reason) {
  if (reason.find(entry.plugin.source.node().file + ":") != std::string::npos) {
    throw roco::ParameterError(reason);
  }
  entry.plugin.source.refuse(reason);
}

const ControllerEntry* findEntry(const SystemSpec& spec, const std::string& name, Role role) {
  if (role == Role::Failproof) {
    return spec.failproof.name.name == name ? &spec.failproof : nullptr;
  }
  return findAmong(role == Role::Controller ? spec.controllers : spec.emergencyControllers, name);
}

NameSet membersOf(const SystemSpec& spec, const ControllerEntry& entry) {
  NameSet names;
  for (std::vector<Reference> waiting = entry.namedMembers; !waiting.empty();) {
    const std::string name = waiting.back().name;
    waiting.pop_back();
    const ControllerEntry* const member = findAmong(spec.members, name);
    if (names.insert(name).second) {
      const auto& deeper = (member != nullptr ? member : findAmong(spec.controllers, name))->namedMembers;
      waiting.insert(waiting.end(), deeper.begin(), deeper.end());
    }
  }
  return names;
}

void keepOnly(SystemSpec& spec, const NameSet& controllers, const NameSet& emergencyControllers) {
  const auto isNotIn = [](const NameSet& names) {
    return [&names](const ControllerEntry& entry) { return !names.contains(entry.name.name); };
  };
  NameSet members;
  std::erase_if(spec.emergencyControllers, isNotIn(emergencyControllers));
  for (const ControllerEntry& entry : spec.emergencyControllers) {
    members.merge(membersOf(spec, entry));
  }
  for (const ControllerEntry& entry : spec.controllers) {
    if (controllers.contains(entry.name.name)) {
      members.merge(membersOf(spec, entry));
    } else {
      spec.members.emplace_back(entry).spec.isListed = false;
    }
  }
  std::erase_if(spec.controllers, isNotIn(controllers));
  std::erase_if(spec.members, isNotIn(members));
}

}  // namespace rocoma
