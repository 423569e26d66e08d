#pragma once

#include "socket/Client.hpp"
#include "socket/Services.hpp"
#include "system/ControlSystem.hpp"

namespace rocomad {

/// One request, as its method sees it. The socket's thread.
struct Call : Services {
  Client& client;
  const Json& params;
  const Reply& reply;
  /// As in Request.
  std::shared_ptr<const std::string> largeGoal;

  /// By name, or by position if `params` is an array. Null if it is not there.
  const Json& param(const char* name, std::size_t position) const {
    static const Json kNone;
    if (params.is_array()) {
      return position < params.size() ? params[position] : kNone;
    }
    return params.contains(name) ? params[name] : kNone;
  }

  void answer(Json result) const {
    reply.succeed([result = std::move(result)] { return result; });
  }
};

}  // namespace rocomad
