#pragma once

#include <array>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include <boost/asio/io_context.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/steady_timer.hpp>

#include "socket/Client.hpp"
#include "socket/LineReader.hpp"

namespace rocomad {

/// One client. It serves one request and then lets every other client have a turn, so that none can hold up another's
/// e-stop. The socket's thread.
class Connection final : public Client, public std::enable_shared_from_this<Connection> {
 public:
  using Socket = boost::asio::local::stream_protocol::socket;

  class Host {
   public:
    virtual ~Host() = default;
    /// False while only stops are served.
    virtual bool isServingEverything() const = 0;
    virtual void call(Client& client, const Request& request, const Reply& reply) = 0;
    /// Runs `work` in a queue that all clients share, with a turn for everyone else between two items.
    virtual void queueHeavyWork(std::function<void()> work) = 0;
    /// Runs `work` on another thread. It must not throw.
    virtual void runInBackground(std::function<void()> work) = 0;
    /// Null if too many large lines are on their way.
    virtual LineReader::Permit permitLargeLine() = 0;
    /// The `isCancelled` of a Reply has been raised.
    virtual void noteCancellation() = 0;
    virtual void forget(const Connection& connection) = 0;
  };

  /// A client over the limit of clients gets one request, which must be a stop, and little time to send it.
  Connection(Host& host, boost::asio::io_context& context, Socket socket, bool isOverLimit);

  void start();
  bool isOverLimit() const { return isOverLimit_; }
  void sendEvent(std::uint64_t sequence, const std::string& line);
  bool canBeRejected() const { return isOverLimit_ && !isRejected_; }
  /// Closes a connection that is over the limit, after just enough time to serve a stop that it has sent already.
  void rejectSoon();
  /// Reads no more, and closes when all that has been queued is sent. A lease ends without a stop.
  void finish();
  void close();

  void subscribe(std::uint64_t sequence) override { subscribedAfter_ = sequence; }
  void subscribeValues(std::chrono::nanoseconds period, std::function<Json()> read) override;
  WaitTracker::CancelFlag disconnection() const override { return isGone_; }
  void takeLease(std::chrono::milliseconds timeout, std::function<void(std::string_view)> onLost) override;
  bool renewLease() override;
  bool releaseLease() override;

 private:
  /// The responses to one line.
  struct Answers {
    bool isBatch = false;
    std::size_t awaited = 0;
    LineReader::Permit permit;
    Json responses = Json::array();
  };

  struct QueuedRequest {  // NOLINT(bugprone-exception-escape): destroying a Json can allocate.
    Request request;
    std::shared_ptr<Answers> answers;
    WaitTracker::CancelFlag isCancelled;
  };

  void proceed();
  void proceedLater();
  void proceedAt(std::chrono::steady_clock::time_point time);
  void rejectAfter(std::chrono::milliseconds time);
  void receive();
  void acceptLine(LineReader::Line line);
  void acceptLargeLine(LineReader::Line line);
  void acceptRequests(RequestLine line, LineReader::Permit permit = nullptr,
                      const WaitTracker::CancelFlag& isCancelled = nullptr);
  WaitTracker::CancelFlag followWait();
  void cancelAwaited();
  void serve(const QueuedRequest& queued);
  std::function<void(std::string_view, Json)> makeNotifier();
  void collect(Answers& answers, std::optional<Json> response);
  void countRequests(std::size_t requests);
  void sendValuesAt(std::chrono::steady_clock::time_point time);
  void send(const std::string& line);
  void transmit();
  void closeIfDone();
  void loseLease(std::string_view how);

  Host& host_;
  boost::asio::io_context& context_;
  Socket socket_;
  const bool isOverLimit_;
  bool isRejected_ = false;

  std::array<char, 16384> block_{};
  LineReader input_;
  bool isInputOver_ = false;
  bool isFinishing_ = false;

  std::deque<QueuedRequest> requests_;
  WaitTracker waits_;
  std::size_t unansweredLines_ = 0;
  std::size_t notifiers_ = 0;
  /// The time at which the requests so far would end, if they came at the allowed rate.
  std::chrono::steady_clock::time_point rateLimitTime_;
  boost::asio::steady_timer pause_;
  boost::asio::steady_timer rejectTimer_;

  std::string queuedOutput_;
  std::string outputInFlight_;
  bool isOutputBroken_ = false;

  std::optional<std::uint64_t> subscribedAfter_;
  std::chrono::nanoseconds valuesPeriod_{0};
  std::function<Json()> readValues_;
  boost::asio::steady_timer valuesTimer_;
  std::shared_ptr<std::atomic<bool>> isGone_ = std::make_shared<std::atomic<bool>>(false);
  std::chrono::milliseconds leaseTimeout_{0};
  std::function<void(std::string_view)> onLeaseLost_;
  boost::asio::steady_timer leaseTimer_;
};

}  // namespace rocomad
