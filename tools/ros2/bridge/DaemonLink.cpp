#include "bridge/DaemonLink.hpp"

#include <boost/asio/post.hpp>

#include "Protocol.hpp"
#include "workers/FileDescriptor.hpp"

namespace ros2 {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;

constexpr auto kRetryPeriod = std::chrono::milliseconds(100);
constexpr std::size_t kMaxUnanswered = 256;

}  // namespace

DaemonLink::DaemonLink(asio::io_context& context, std::string path, Listener listener)
    : socket_(context),
      path_(std::move(path)),
      listener_(std::move(listener)),
      retry_(context, kRetryPeriod, [this] { connect(); }) {}

void DaemonLink::connect() {
  if (isConnected()) {
    return;
  }
  // Not through asio, which would wait if the daemon's backlog is full.
  const asio::local::stream_protocol::endpoint address(path_);
  workers::FileDescriptor descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (::connect(descriptor.get(), address.data(), static_cast<socklen_t>(address.size())) != 0) {
    return;
  }
  socket_.assign(address.protocol(), descriptor.release());
  connection_.emplace();
  receive();
  if (listener_.onConnect) {
    listener_.onConnect();
  }
}

void DaemonLink::disconnect() {
  connection_.reset();
  socket_.close();
  input_ = queuedOutput_ = outputInFlight_ = {};
  for (const auto& [id, callback] : std::exchange(unanswered_, {})) {
    if (callback) {
      callback({{}, "the connection to the daemon was lost"});
    }
  }
  if (listener_.onDisconnect) {
    listener_.onDisconnect();
  }
}

void DaemonLink::call(const std::string& method, const Json& params, const Callback& callback) {
  const std::string line =
      rocoma::protocol::toText({{"jsonrpc", "2.0"}, {"id", ++lastId_}, {"method", method}, {"params", params}});
  const bool isLarge = line.size() >= rocoma::protocol::kMaxLineBytes;
  std::optional<std::string> error;
  if (!isConnected()) {
    error = "no daemon is running on " + path_;
  } else if (unanswered_.size() >= kMaxUnanswered || (isLarge && unanswered_.contains(largeId_))) {
    error = "too many requests are waiting for the daemon";
  } else if (isLarge && (method != "send_goal" || line.size() >= rocoma::protocol::kMaxGoalLineBytes)) {
    error = "it is too large for the daemon";
  } else {
    unanswered_[lastId_] = callback;
    largeId_ = isLarge ? lastId_ : largeId_;
    queuedOutput_.append(line).push_back('\n');
    transmit();
  }
  if (error && callback) {
    callback({{}, error});
  }
}

void DaemonLink::transmit() {
  if (outputInFlight_.empty()) {
    outputInFlight_.swap(queuedOutput_);
    bytesSent_ = 0;
    if (!outputInFlight_.empty()) {
      transmitRest();
    }
  }
}

void DaemonLink::transmitRest() {
  socket_.async_write_some(asio::buffer(outputInFlight_) + bytesSent_,
                           connection_->guard([this](const error_code& error, std::size_t size) {
                             if (error) {
                               disconnect();
                             } else if (bytesSent_ += size; bytesSent_ < outputInFlight_.size()) {
                               transmitRest();
                             } else {
                               std::string().swap(outputInFlight_);
                               transmit();
                             }
                           }));
}

void DaemonLink::receive() {
  if (const std::size_t end = input_.find('\n'); end != std::string::npos) {
    const Json message = Json::parse(input_.substr(0, end), nullptr, /*allow_exceptions=*/false);
    input_.erase(0, end + 1);
    asio::post(socket_.get_executor(), connection_->guard([this] { receive(); }));
    handle(message);
    return;
  }
  socket_.async_read_some(asio::buffer(block_), connection_->guard([this](const error_code& error, std::size_t size) {
    input_.append(block_.data(), size);
    error ? disconnect() : receive();
  }));
}

void DaemonLink::handle(const Json& message) {
  if (message.contains("method")) {
    if (listener_.onNotification) {
      listener_.onNotification(message.at("method"), message.at("params"));
    }
    return;
  }
  if (!message.contains("id")) {
    return;
  }
  // A refusal without an id is for a line that the daemon has not read: a large goal, of which there is one at a time.
  const auto found = unanswered_.find(message.at("id").is_number() ? message.at("id").get<std::uint64_t>() : largeId_);
  if (found == unanswered_.end()) {
    return;
  }
  if (const Callback callback = std::move(unanswered_.extract(found).mapped())) {
    callback(message.contains("error") ? Answer{{}, message.at("error").at("message")} : Answer{message.at("result")});
  }
}

}  // namespace ros2
