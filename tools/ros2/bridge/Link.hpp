#pragma once

#include <optional>

#include <boost/asio/local/stream_protocol.hpp>

#include "wire/Codec.hpp"
#include "wire/Handlers.hpp"

namespace ros2 {

/// One connection to the daemon, which it keeps trying to make. A request is never kept for a later connection. The
/// thread that runs `context`.
class Link {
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

  Link(boost::asio::io_context& context, std::string path, Listener listener = {});

  bool isConnected() const { return socket_.is_open(); }
  /// `callback` runs exactly once: at once if there is no daemon, or too much is unanswered.
  void call(const std::string& method, const Json& params, const Callback& callback = nullptr);
  /// Does not wait for the next try.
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
  /// Ends the handlers of a connection together with it.
  std::optional<Lifetime> connection_;
  std::uint64_t lastId_ = 0;
  std::uint64_t largeId_ = 0;
  std::map<std::uint64_t, Callback> unanswered_;
  std::string input_, queuedOutput_, outputInFlight_;
  std::size_t bytesSent_ = 0;
  std::array<char, 16384> block_{};
  Repeater retry_;
};

}  // namespace ros2
