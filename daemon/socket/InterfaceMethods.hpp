// The methods that reach into the robot and the active controller. They throw RpcError. The socket's thread.
#pragma once

#include "socket/Call.hpp"

namespace rocomad {

void listInterfaces(const Call& call);
void readValues(const Call& call);
void setReference(const Call& call);
void sendGoal(const Call& call);
void cancelGoal(const Call& call);

}  // namespace rocomad
