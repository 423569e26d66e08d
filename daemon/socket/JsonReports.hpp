// The daemon's state as the socket gives it. Any thread but the control thread.
#pragma once

#include "socket/Call.hpp"
#include "socket/JsonRpc.hpp"

namespace rocomad {

/// `status`, with the robot's health, the recorder and the loop's timing added.
Json statusReport(const rocoma::Status& status, const Services& services);
Json listReport(rocoma::ControlSystem& system);
Json graphReport(rocoma::ControlSystem& system);
Json goalReport(const rocoma::GoalReport& report);
RpcError refusalOf(const rocoma::RequestResult& result);

}  // namespace rocomad
