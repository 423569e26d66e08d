#pragma once

#include "socket/Client.hpp"
#include "system/Assembly.hpp"

namespace rocomad {

class Recorder;

/// What the socket's methods act on.
struct Services {
  rocoma::ControlSystem& system;
  /// Null without `record`.
  Recorder* recorder;
};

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

  /// The name of a controller, if one is given there. Throws RpcError.
  rocoma::Operator::Target target(std::size_t position) const;
  void answer(Json result) const {
    reply.succeed([result = std::move(result)] { return result; });
  }
};

// In SignalMethods.cpp. They throw RpcError and rocoma::Refusal.
void listInterfaces(const Call& call);
void readValues(const Call& call);
void subscribeValues(const Call& call);
void setReference(const Call& call);
void sendGoal(const Call& call);
void cancelGoal(const Call& call);
void getParameters(const Call& call);
void setParameters(const Call& call);

}  // namespace rocomad
