#pragma once

#include <memory>

#include "socket/Call.hpp"
#include "workers/FileDescriptor.hpp"

namespace rocomad {

/// Serves the control socket on a thread of its own. Main thread, unless a function says otherwise.
class Server {
 public:
  /// Before any plugin is loaded: its thread takes a table of file descriptors of its own, which a controller cannot
  /// use up. No other thread may use a descriptor that this one has opened.
  explicit Server(workers::FileDescriptor listener);
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;
  ~Server();

  /// Serves stops, and before it returns those that are waiting already. Other requests wait for `serveEverything`.
  /// The services must live until `stop` has returned. `priority` is for SCHED_FIFO, or 0.
  void start(const Services& services, int priority);
  void serveEverything();
  /// Any thread but the control thread. Does not block.
  void publish(const rocoma::Event& event);
  /// Gives what is still queued a moment to be sent, and ends the thread.
  void stop();

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace rocomad
