#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <string>

#include "Failure.hpp"

namespace rocomactl {

/// The client's end of the control socket. Everything blocks, and throws Failure.
class DaemonLink {
 public:
  using Timeout = std::optional<std::chrono::milliseconds>;

  /// Tries for `timeout` while there is no daemon.
  DaemonLink(const std::string& path, std::chrono::duration<double> timeout);
  ~DaemonLink();

  /// Returns the result. Without a timeout it waits for as long as the daemon lives.
  Json call(const std::string& method, const Json& params = Json::object(), Timeout timeout = std::chrono::seconds(5));

  /// The next notification, or nothing once the daemon has closed the connection.
  std::optional<Json> nextNotification();

  /// From now on, SIGINT, SIGTERM and SIGHUP send this request, as a notification, and do not end the program.
  /// A second signal does.
  void sendOnSignal(const std::string& method, const Json& params);

 private:
  struct Socket;

  void send(const Json& message);
  std::optional<Json> receive(Timeout timeout);

  std::string path_;
  std::unique_ptr<Socket> socket_;
  std::string input_;
  std::deque<Json> notifications_;
  int lastId_ = 0;
};

}  // namespace rocomactl
