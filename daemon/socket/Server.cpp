#include "socket/Server.hpp"

#include <fcntl.h>

#include <algorithm>
#include <deque>
#include <vector>

#include <boost/asio/post.hpp>

#include "EventReport.hpp"
#include "Protocol.hpp"
#include "message_logger/message_logger.hpp"
#include "socket/Connection.hpp"
#include "socket/Methods.hpp"
#include "workers/Worker.hpp"

namespace rocomad {

class Server::Implementation final : public Connection::Host {
 public:
  explicit Implementation(workers::FileDescriptor listener) {
    acceptor_.assign(boost::asio::local::stream_protocol(), listener.release());
    runOnThread([this] {
      if (workers::usePrivateDescriptors(/*keepsAll=*/true)) {
        workers::Worker::startThreadsFrom(threadStarter_);  // The controllers' code runs on some of them.
      }
    });
  }

  void start(const Services& services, int priority) {
    services_.emplace(services);
    priority_ = priority;
    runOnThread([this] {
      accept();
      for (int turn = 0; turn < kTurnsBeforeStart && context_.poll_one() != 0; ++turn) {
      }
    });
    thread_.post([this] { work(); });
  }

  void serveEverything() {
    boost::asio::post(context_, [this] { isServingEverything_ = true; });
  }

  bool isServingEverything() const override { return isServingEverything_; }

  void publish(const rocoma::Event& event) {
    boost::asio::post(context_, [this, event] {
      const std::string line = toLine(notification("event", eventReport(event)));
      for (const auto& connection : connections_) {
        connection->sendEvent(event.status.sequence, line);
      }
    });
  }

  void stop() {
    if (!services_) {
      return;
    }
    boost::asio::post(context_, [this] {
      acceptor_.close();
      for (const auto& connection : connections_) {
        connection->finish();
      }
      timer_.expires_after(connections_.empty() ? std::chrono::milliseconds(0) : kTimeToSendRest);
      timer_.async_wait([this](const boost::system::error_code&) { context_.stop(); });
    });
    thread_.finish();
    // Its few jobs use the context, and end by themselves.
    parser_.finish();
  }

  void call(Client& client, const Request& request, const Reply& reply) override {
    callMethod(*services_, client, request, reply);
  }

  void queueHeavyWork(std::function<void()> work) override {
    heavyWork_.push_back(std::move(work));
    if (heavyWork_.size() == 1) {
      postHeavyWork();
    }
  }

  void runInBackground(std::function<void()> work) override { parser_.post(std::move(work)); }

  LineReader::Permit permitLargeLine() override {
    return largeLines_.use_count() <= rocoma::protocol::kMaxLargeLines
               ? std::make_shared<std::shared_ptr<char>>(largeLines_)
               : nullptr;
  }

  void noteCancellation() override { services_->system.operate().noteCancellation(); }

  void forget(const Connection& connection) override {
    std::erase_if(connections_, [&](const auto& other) { return other.get() == &connection; });
    if (!acceptor_.is_open() && connections_.empty()) {
      context_.stop();
    }
  }

 private:
  static constexpr std::chrono::milliseconds kTimeToSendRest{200};
  static constexpr std::chrono::milliseconds kAcceptRetry{20};
  static constexpr std::chrono::milliseconds kLongestRealTimeWork{2};
  static constexpr std::size_t kMaxOverLimit = 256;
  static constexpr int kTurnsBeforeStart = 10'000;

  static workers::Duration cpuTimeOfThread() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return std::chrono::seconds(time.tv_sec) + workers::Duration(time.tv_nsec);
  }

  void runOnThread(std::function<void()> job) {
    thread_.post(std::move(job));
    thread_.flush();
  }

  void work() {
    while (!context_.stopped()) {
      try {
        serveUntilIdle();
      } catch (const std::exception& error) {  // The way to an e-stop must stay open.
        MELO_ERROR("socket: %s", error.what());
      }
    }
    while (!connections_.empty()) {  // Their descriptors mean nothing on another thread.
      connections_.back()->close();
    }
  }

  /// It waits at real-time priority, so that no controller's thread holds an e-stop up. Under a flood of requests it
  /// gives that up, or it would starve the other threads itself.
  void serveUntilIdle() {
    if (priority_ > 0 && !std::exchange(isRealTime_, true)) {
      workers::setRealTimePriority(priority_);
    }
    context_.run_one();
    for (const workers::Duration began = cpuTimeOfThread(); context_.poll_one() != 0;) {
      if (isRealTime_ && cpuTimeOfThread() - began > kLongestRealTimeWork) {
        isRealTime_ = false;
        workers::demote(gettid());
      }
    }
  }

  void postHeavyWork() {
    boost::asio::post(context_, [this] {
      const auto work = std::move(heavyWork_.front());
      heavyWork_.pop_front();
      if (!heavyWork_.empty()) {
        postHeavyWork();
      }
      work();
    });
  }

  void accept() {
    acceptor_.async_accept([this](const boost::system::error_code& error, Connection::Socket socket) {
      if (!acceptor_.is_open()) {
        return;
      }
      if (!error) {
        accept();
        admit(std::move(socket));
        return;
      }
      MELO_WARN_THROTTLE(5.0, "socket: cannot accept a client: %s", error.message().c_str());
      rejectOldestOverLimit();  // Most likely we are out of file descriptors.
      timer_.expires_after(kAcceptRetry);
      timer_.async_wait([this](const boost::system::error_code& cancelled) { cancelled ? void() : accept(); });
    });
  }

  void admit(Connection::Socket socket) {
    fcntl(socket.native_handle(), F_SETFD, FD_CLOEXEC);
    const auto overLimit = static_cast<std::size_t>(std::ranges::count_if(connections_, &Connection::isOverLimit));
    const bool isOverLimit = connections_.size() - overLimit >= rocoma::protocol::kMaxClients;
    if (isOverLimit && overLimit >= kMaxOverLimit) {
      rejectOldestOverLimit();
    }
    const auto connection = std::make_shared<Connection>(*this, context_, std::move(socket), isOverLimit);
    connections_.push_back(connection);
    connection->start();
  }

  void rejectOldestOverLimit() {
    if (const auto oldest = std::ranges::find_if(connections_, &Connection::canBeRejected);
        oldest != connections_.end()) {
      (*oldest)->rejectSoon();
    }
  }

  std::optional<Services> services_;
  int priority_ = 0;
  bool isRealTime_ = false;
  bool isServingEverything_ = false;
  boost::asio::io_context context_;
  boost::asio::local::stream_protocol::acceptor acceptor_{context_};
  boost::asio::steady_timer timer_{context_};
  std::vector<std::shared_ptr<Connection>> connections_;
  std::deque<std::function<void()>> heavyWork_;
  std::shared_ptr<char> largeLines_ = std::make_shared<char>();  // Each permit holds a copy.
  workers::Worker parser_{"rocoma-parser"};
  workers::Worker threadStarter_{"rocoma-starter"};
  workers::Worker thread_{"rocoma-socket"};
};

Server::Server(workers::FileDescriptor listener)
    : implementation_(std::make_unique<Implementation>(std::move(listener))) {}

Server::~Server() = default;

void Server::start(const Services& services, int priority) { implementation_->start(services, priority); }

void Server::serveEverything() { implementation_->serveEverything(); }

void Server::publish(const rocoma::Event& event) { implementation_->publish(event); }

void Server::stop() { implementation_->stop(); }

}  // namespace rocomad
