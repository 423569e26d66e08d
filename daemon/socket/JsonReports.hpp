// The daemon's state as the socket gives it. Any thread but the control thread.
#pragma once

#include "loop/ControlSystem.hpp"
#include "socket/JsonRpc.hpp"
#include "socket/Services.hpp"

namespace rocomad {

/// `status`, with the robot's health, the recorder and the loop's timing added.
Json statusReport(const rocoma::Status& status, const Services& services);
Json listReport(rocoma::ControlSystem& system);
Json graphReport(rocoma::ControlSystem& system);
Json eventReport(const rocoma::Event& event);
Json goalReport(const rocoma::GoalReport& report);
RpcError refusalOf(const rocoma::SwitchResult& result);

}  // namespace rocomad
