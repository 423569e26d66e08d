#include "loop/Claims.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "manager/Manager.hpp"
#include "roco/detail/NearestName.hpp"

namespace rocoma {
namespace {

using Names = std::vector<std::string>;
using Aliases = std::map<std::string, std::string>;  // From the robot's name to the controller's.

std::string partOf(const std::string& name) { return name.substr(0, name.rfind('/')); }

Names applyAliases(const Aliases& aliases, const Names& names) {
  Names result = names;
  std::set<std::string> given;
  for (std::string& name : result) {
    const std::string part = partOf(name);
    if (const auto alias = aliases.contains(name) ? aliases.find(name) : aliases.find(part); alias != aliases.end()) {
      name = alias->second + name.substr(alias->first.size());
      given.insert(name);
    }
  }
  for (std::size_t i = 0; i < names.size(); ++i) {  // An interface whose own name has been given away stays in reach.
    if (!aliases.contains(names[i]) && !aliases.contains(partOf(names[i])) && given.contains(names[i])) {
      result[i] = "robot:" + names[i];
    }
  }
  return result;
}

bool claimsJoint(const roco::NamedCommand& claims, const roco::NamedCommand& robot, const std::string& joint) {
  return std::ranges::any_of(std::array{"/position", "/velocity", "/effort"}, [&](const char* quantity) {
    const auto handle = robot.find(joint + quantity);
    return handle && claims.isClaimed(*handle);
  });
}

}  // namespace

std::pair<roco::NamedState, roco::NamedCommand> remapped(const roco::Parameters& remap, const roco::NamedState& state,
                                                         const roco::NamedCommand& command) {
  if (remap.keys().empty()) {
    return {state, command};
  }
  std::set<std::string> known;
  for (const Names* names : {&state.names(), &command.names()}) {
    for (const std::string& name : *names) {
      known.insert({name, partOf(name)});
    }
  }
  Aliases aliases;
  for (const std::string& own : remap.keys()) {
    const auto robots = remap.get<std::string>(own);
    if (!known.contains(robots)) {
      remap[own].refuse("the robot has no part or interface " + roco::detail::quote(robots) + "; " +
                        roco::detail::suggest(robots, {known.begin(), known.end()}));
    }
    if (const auto [other, isNew] = aliases.emplace(robots, own); !isNew) {
      remap[own].refuse(roco::detail::quote(robots) + " is taken by " + roco::detail::quote(other->second) +
                        " already");
    }
  }
  try {
    return {state.renamed(applyAliases(aliases, state.names())),
            command.renamed(applyAliases(aliases, command.names()))};
  } catch (const roco::InterfaceError& error) {
    remap.refuse(error.what());
  }
}

void requireCoverage(const Slot& newcomer, const std::vector<const Slot*>& lineUp, const roco::NamedCommand& robot) {
  using roco::detail::quote;
  const std::vector<std::string> joints = robot.joints();
  for (const std::string& joint : joints) {
    if (newcomer.role == Role::Failproof && !claimsJoint(claimsOf(newcomer), robot, joint)) {
      throw SetupError("the failproof controller " + quote(newcomer.name) +
                       " must cover every joint, and it claims no command of " + quote(joint));
    }
  }
  for (const Slot* other : lineUp) {
    const auto [upper, lower] =
        newcomer.role == Role::Emergency ? std::pair(other, &newcomer) : std::pair(&newcomer, other);
    if (lower->role != Role::Emergency || upper->emergencyName != lower->name) {
      continue;
    }
    for (const std::string& joint : joints) {
      if (claimsJoint(claimsOf(*upper), robot, joint) && !claimsJoint(claimsOf(*lower), robot, joint)) {
        throw SetupError(quote(upper->name) + " commands the joint " + quote(joint) +
                         ", and its emergency controller " + quote(lower->name) +
                         " does not; give it one that covers that joint");
      }
    }
  }
}

}  // namespace rocoma
