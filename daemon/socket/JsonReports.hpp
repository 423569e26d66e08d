// The daemon's state as the socket gives it. Any thread but the control thread.
#pragma once

#include "socket/JsonRpc.hpp"
#include "socket/Services.hpp"
#include "system/ControlSystem.hpp"

namespace rocomad {

/// `status`, with the robot's health, the recorder and the loop's timing added.
Json statusReport(const rocoma::Status& status, const Services& services);
Json listReport(rocoma::ControlSystem& system);
Json graphReport(rocoma::ControlSystem& system);
Json goalReport(const rocoma::GoalReport& report);
RpcError refusalOf(const rocoma::SwitchResult& result);

}  // namespace rocomad
