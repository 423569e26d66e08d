#include "adapters/Remap.hpp"

#include <map>
#include <set>

#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/Names.hpp"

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
      remap[own].refuse("the robot has no part or interface " + text::quote(robots) + "; " +
                        text::suggest(robots, {known.begin(), known.end()}));
    }
    if (const auto [other, isNew] = aliases.emplace(robots, own); !isNew) {
      remap[own].refuse(text::quote(robots) + " is already mapped to " + text::quote(other->second));
    }
  }
  try {
    return {state.renamed(applyAliases(aliases, state.names())),
            command.renamed(applyAliases(aliases, command.names()))};
  } catch (const roco::InterfaceError& error) {
    remap.refuse(error.what());
  }
}

void warnOfUnusedRemap(const roco::Parameters& remap, const roco::NamedState& state, const roco::NamedCommand& claims) {
  std::set<std::string> used;
  for (std::size_t i = 0; i < state.names().size(); ++i) {
    if (roco::detail::wasLookedUp(state, i)) {
      used.insert({state.names()[i], partOf(state.names()[i])});
    }
  }
  for (std::size_t i = 0; i < claims.names().size(); ++i) {
    if (claims.isClaimed({i})) {
      used.insert({claims.names()[i], partOf(claims.names()[i])});
    }
  }
  for (const std::string& key : remap.keys()) {
    if (!used.contains(key)) {
      MELO_WARN_STREAM(remap[key].node().where() << "the controller did not use the name " << text::quote(key)
                                                 << " in create, so this remap has no effect");
    }
  }
}

}  // namespace rocoma
