#pragma once

#include "socket/Call.hpp"
#include "socket/Client.hpp"

namespace rocomad {

// The socket's thread.

/// Starts the request's work without ever blocking. Throws RpcError in place of a reply.
void callMethod(const Services& services, Client& client, const Request& request, const Reply& reply);

/// A stop is served even to a client that there is no room for.
bool isStopMethod(const std::string& method);

/// Such a request is cancelled if its client stops waiting for the answer.
bool startsMotion(const std::string& method);

}  // namespace rocomad
