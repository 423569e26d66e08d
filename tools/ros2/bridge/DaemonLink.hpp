#pragma once

#include <optional>

#include <boost/asio/local/stream_protocol.hpp>

#include "wire/Codec.hpp"
#include "wire/Handlers.hpp"

namespace ros2 {

/// A connection to the daemon that reconnects by itself. A request is never kept for a later connection. Only the
/// thread that runs `context` may use it.
class DaemonLink {
 public:
  struct Answer {
    Json result;
    /// The daemon's message if it has refused, or else why there is no answer.
    std::optional<std::string> error;
  };
  using Callback = std::function<void(const Answer&)>;

  /// Each is optional.
  struct Listener {
    std::function<void()> onConnect;
    /// Runs after the unanswered requests have failed.
    std::function<void()> onDisconnect;
    std::function<void(const std::string& method, const Json& params)> onNotification;
  };

  DaemonLink(boost::asio::io_context& context, std::string path, Listener listener = {});

  bool isConnected() const { return socket_.is_open(); }
  /// `callback` runs exactly once. It gets an error at once without a daemon, or if too many requests are waiting.
  void call(const std::string& method, const Json& params, const Callback& callback = nullptr);
  /// Tries to connect now. `isConnected` gives the result.
  void connect();

 private:
  void disconnect();
  void receive();
  void handle(const Json& message);
  void transmit();
  void transmitRest();

  boost::asio::local::stream_protocol::socket socket_;
  std::string path_;
  Listener listener_;
  /// Disables the handlers of a connection when it closes.
  std::optional<Lifetime> connection_;
  std::uint64_t lastId_ = 0;
  std::uint64_t largeId_ = 0;
  std::map<std::uint64_t, Callback> unanswered_;
  std::string input_, queuedOutput_, outputInFlight_;
  std::size_t bytesSent_ = 0;
  std::array<char, 16384> block_{};
  PeriodicTimer retry_;
};

}  // namespace ros2
