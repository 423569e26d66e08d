#include "DaemonLink.hpp"

#include <sys/stat.h>

#include <thread>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/write.hpp>

#include "Protocol.hpp"

namespace rocomactl {

namespace asio = boost::asio;

constexpr const char* kServiceSocket = "/run/rocoma/socket";

struct DaemonLink::Socket {
  asio::io_context context;
  asio::local::stream_protocol::socket stream{context};
  asio::signal_set signals{context};
};

DaemonLink::DaemonLink(const std::string& path, std::chrono::duration<double> timeout)
    : path_(path), socket_(std::make_unique<Socket>()) {
  if (path.size() >= sizeof(sockaddr_un::sun_path)) {
    throw Failure(kBadUsage, "the socket path is too long: " + path);
  }
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  boost::system::error_code error;
  while (socket_->stream.connect(asio::local::stream_protocol::endpoint(path), error)) {
    socket_->stream.close();
    if (error == asio::error::access_denied) {
      throw Failure(kUnreachable,
                    "no permission for " + path + "; run as the daemon's user, or see its --socket-group");
    }
    if (std::chrono::steady_clock::now() >= deadline) {
      // Only a hint: a command that is meant for a simulation must never fall through to the robot.
      const bool hasService = path != kServiceSocket && access(kServiceSocket, F_OK) == 0;
      throw Failure(kUnreachable, "no daemon on " + path + " (" + error.message() +
                                      "); start rocomad, or name its socket with --socket or ROCOMA_SOCKET" +
                                      (hasService ? std::string("; rocomad.service has ") + kServiceSocket : ""));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  // Anyone can make a file in /tmp, and could then swallow an e-stop.
  if (struct stat file{};
      path == rocoma::protocol::defaultSocketPath() && stat(path.c_str(), &file) == 0 && file.st_uid != geteuid()) {
    throw Failure(kUnreachable, path + " belongs to another user, so it is not your daemon");
  }
}

DaemonLink::~DaemonLink() = default;

void DaemonLink::send(const Json& message) {
  boost::system::error_code ignored;  // If the daemon has rejected us, its reason is still there to read.
  asio::write(socket_->stream, asio::buffer(toText(message) + '\n'), ignored);
}

void DaemonLink::sendOnSignal(const std::string& method, const Json& params) {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    socket_->signals.add(signal);
  }
  socket_->signals.async_wait([this, method, params](const boost::system::error_code& error, int /*signal*/) {
    if (!error) {
      socket_->signals.clear();
      send({{"jsonrpc", "2.0"}, {"method", method}, {"params", params}});
    }
  });
}

Json DaemonLink::call(const std::string& method, const Json& params, Timeout timeout) {
  send({{"jsonrpc", "2.0"}, {"id", ++lastId_}, {"method", method}, {"params", params}});
  while (auto message = receive(timeout)) {
    if (message->contains("error")) {
      throw Failure(kRefused, message->at("error").at("message").get<std::string>(), message->at("error"));
    }
    if (message->contains("result")) {
      return message->at("result");
    }
    notifications_.push_back(std::move(*message));
  }
  throw Failure(kUnreachable, "the daemon closed the connection without an answer");
}

std::optional<Json> DaemonLink::nextNotification() {
  if (notifications_.empty()) {
    return receive(std::nullopt);
  }
  std::optional<Json> oldest(std::in_place, std::move(notifications_.front()));
  notifications_.pop_front();
  return oldest;
}

std::optional<Json> DaemonLink::receive(Timeout timeout) {
  std::optional<std::size_t> length;
  asio::async_read_until(socket_->stream, asio::dynamic_buffer(input_), '\n',
                         [&](const boost::system::error_code& error, std::size_t size) { length = error ? 0 : size; });
  socket_->context.restart();
  while (!length && (timeout ? socket_->context.run_one_for(*timeout) : socket_->context.run_one()) != 0) {
  }
  if (!length) {
    throw Failure(kUnreachable,
                  "the daemon on " + path_ + " does not answer; if the robot must stop, use the hardware e-stop");
  }
  if (*length == 0) {
    return std::nullopt;
  }
  std::optional<Json> message(std::in_place, Json::parse(std::string_view(input_).substr(0, *length)));
  input_.erase(0, *length);
  return message;
}

}  // namespace rocomactl
