#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include <boost/asio/any_io_executor.hpp>

namespace rocomad {

/// Tells a client that has waited for an answer and given up from one that never meant to wait. The socket's thread.
///
/// A client is waiting if its connection is still open in both directions 0.1 s after its request. If it closes the
/// connection later, before the answer, the request is cancelled.
class WaitTracker {
 public:
  /// Any thread may read it.
  using CancelFlag = std::shared_ptr<const std::atomic<bool>>;

  /// For a request that has just come in on `socket`. It is followed for as long as a copy of the flag exists.
  CancelFlag follow(const boost::asio::any_io_executor& executor, int socket);
  /// The connection has been closed. Returns whether that has cancelled a request.
  bool cancelAwaited();

 private:
  struct Wait {
    std::atomic<bool> isCancelled{false};
    bool isClientWaiting = false;
    bool isSocketClosed = false;
  };

  std::vector<std::weak_ptr<Wait>> waits_;
};

/// Whether the other end has closed the connection in both directions. Any thread.
bool hasHungUp(int socket);

}  // namespace rocomad
