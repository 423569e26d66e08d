#pragma once

#include <chrono>
#include <cstdint>
#include <functional>

#include "socket/JsonRpc.hpp"
#include "socket/WaitTracker.hpp"

namespace rocomad {

/// The way back for one request. Copy it freely, and call one of the two, once, from any thread but the control thread.
/// Neither blocks.
struct Reply {
  /// `makeResult` runs on the socket's thread, so it may call the manager even when the caller may not.
  std::function<void(std::function<Json()> makeResult)> succeed;
  std::function<void(const RpcError&)> fail;
  /// Sends a notification to the same client, after any reply that has been given. Call it as often as you like.
  /// The connection stays open for it while a copy of this exists.
  std::function<void(std::string_view method, Json params)> notify;
  /// Raised if the client has waited for the answer and disconnected. Null unless the method starts a motion.
  WaitTracker::CancelFlag isCancelled;
};

/// What a method can do with the client that called it. The socket's thread.
class Client {
 public:
  virtual ~Client() = default;

  /// From now on the client gets the events that are numbered above `sequence`.
  virtual void subscribe(std::uint64_t sequence) = 0;

  /// From now on the client gets a `values` notification in each `period`. A period of zero ends that.
  virtual void subscribeValues(std::chrono::nanoseconds period, std::function<Json()> read) = 0;
  /// It is raised when the client has disconnected.
  virtual WaitTracker::CancelFlag disconnection() const = 0;

  /// `onLost` is called, once, if `timeout` passes without a renewal or if the client goes away.
  virtual void takeLease(std::chrono::milliseconds timeout, std::function<void(std::string_view how)> onLost) = 0;
  // These two return false if the client holds no lease.
  virtual bool renewLease() = 0;
  virtual bool releaseLease() = 0;
};

}  // namespace rocomad
