// A part of a configuration's controllers, for a reload or a replay. Any thread but the control thread.
#pragma once

#include <set>
#include <string>

#include "config/Config.hpp"

namespace rocomad {

using Names = std::set<std::string>;

/// Null if there is none.
const ControllerEntry* findEntry(const Config& config, const std::string& name, rocoma::Role role);

/// The names of all that `entry` is made of, at any depth.
Names membersOf(const Config& config, const ControllerEntry& entry);

/// Leaves only these, and what they are made of. A controller that is in one of them, and not named, becomes a member.
void keepOnly(Config& config, const Names& controllers, const Names& emergencyControllers);

}  // namespace rocomad
