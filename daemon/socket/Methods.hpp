#pragma once

#include "loop/ControlSystem.hpp"
#include "socket/Client.hpp"

namespace rocomad {

// The socket's thread.

/// Starts the request's work without ever blocking. Throws RpcError in place of a reply.
void callMethod(rocoma::ControlSystem& system, Client& client, const Request& request, const Reply& reply);

/// A stop is served even to a client that there is no room for.
bool isStopMethod(const std::string& method);

}  // namespace rocomad
