// The methods for controllers' tunables. They throw RpcError. The socket's thread.
#pragma once

#include "socket/Call.hpp"

namespace rocomad {

void getParameters(const Call& call);
void setParameters(const Call& call);

}  // namespace rocomad
