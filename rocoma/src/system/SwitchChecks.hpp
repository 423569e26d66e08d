#pragma once

#include <optional>

#include "manager/Manager.hpp"
#include "robot/RobotLink.hpp"

namespace rocoma {

/// Why `target` may not take over from `commander`: a guard, a shared member in a hung call, or the robot's veto.
/// On a worker, since the robot may never answer.
std::optional<SwitchResult> checkSwitch(Manager& manager, RobotLink& robot, const Slot& commander, const Slot& target);

}  // namespace rocoma
