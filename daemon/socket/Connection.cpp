#include "socket/Connection.hpp"

#include <boost/asio/post.hpp>
#include <boost/asio/write.hpp>

#include "Protocol.hpp"
#include "message_logger/message_logger.hpp"
#include "socket/Methods.hpp"

namespace rocomad {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;
using boost::system::error_code;

constexpr std::size_t kHeavyLineBytes = 2048;
constexpr std::size_t kBytesPerRequest = 1024;
constexpr std::size_t kBytesPerRequestOfLargeLine = 16384;
constexpr auto kAllowedBurst = 200ms;
constexpr auto kOverLimitTimeout = 500ms;
constexpr auto kShortDelay = 5ms;

RpcError tooManyClients() {
  return {rocoma::protocol::kRefused,
          "too many clients: " + std::to_string(rocoma::protocol::kMaxClients) +
              " are connected, so only a stop is served; close some and try again",
          "too_many_clients"};
}

}  // namespace

Connection::Connection(Host& host, asio::io_context& context, Socket socket, bool isOverLimit)
    : host_(host),
      context_(context),
      socket_(std::move(socket)),
      isOverLimit_(isOverLimit),
      input_(isOverLimit ? nullptr : LineReader::AskForPermit([&host] { return host.permitLargeLine(); })),
      pause_(context),
      rejectTimer_(context),
      valuesTimer_(context),
      leaseTimer_(context) {}

void Connection::start() {
  if (isOverLimit_) {
    rejectAfter(kOverLimitTimeout);
  }
  // Apart from reading, which pauses while a request waits for its turn.
  socket_.async_wait(Socket::wait_error, [self = shared_from_this()](const error_code& error) {
    if (!error && hasHungUp(self->socket_.native_handle())) {
      self->cancelAwaited();
    }
  });
  proceed();
}

/// Takes one step, and arranges for the next.
void Connection::proceed() {
  if (isFinishing_) {
    closeIfDone();
  } else if (rateLimitTime_ > std::chrono::steady_clock::now() + kAllowedBurst) {
    proceedAt(rateLimitTime_ - kAllowedBurst);
  } else if (!requests_.empty() && !host_.isServingEverything() && !isStopMethod(requests_.front().request.method)) {
    proceedAt(std::chrono::steady_clock::now() + kShortDelay);
  } else if (!requests_.empty()) {
    serve(requests_.front());
    requests_.pop_front();
    isFinishing_ = isFinishing_ || (isOverLimit_ && requests_.empty());
    proceedLater();
  } else if (auto line = input_.next()) {
    acceptLine(std::move(*line));
  } else if (input_.endLineIfWholeStop()) {
    proceedLater();
  } else if (isInputOver_) {  // The client may still be listening, so what it has asked for is answered first.
    loseLease("has disconnected");
    isFinishing_ = !subscribedAfter_ && !readValues_;
    closeIfDone();
    socket_.async_wait(Socket::wait_error, [self = shared_from_this()](const error_code&) { self->close(); });
  } else {
    receive();
  }
}

void Connection::proceedLater() {
  asio::post(context_, [self = shared_from_this()] { self->proceed(); });
}

void Connection::proceedAt(std::chrono::steady_clock::time_point time) {
  pause_.expires_at(time);
  pause_.async_wait([self = shared_from_this()](const error_code&) { self->proceed(); });
}

void Connection::receive() {
  socket_.async_read_some(asio::buffer(block_), [self = shared_from_this()](const error_code& error, std::size_t size) {
    self->input_.append({self->block_.data(), size});
    self->countRequests(size / (self->input_.isInLargeLine() ? kBytesPerRequestOfLargeLine : kBytesPerRequest));
    if (error) {
      self->isInputOver_ = true;
      self->input_.append("\n");  // A last line counts even without its line break.
    }
    self->proceed();
  });
}

void Connection::acceptLine(LineReader::Line line) {
  if (line.error) {
    RequestLine refused{{Request{std::optional<Json>(std::in_place), {}, {}, std::move(line.error)}}};
    keepStopOf(line.text, refused);
    acceptRequests(std::move(refused));
  } else if (line.permit) {
    acceptLargeLine(std::move(line));
  } else if (line.text.find_first_not_of(" \t\r") == std::string::npos) {
    countRequests(1);
    proceedLater();
  } else if (line.text.size() > kHeavyLineBytes) {
    host_.queueHeavyWork(
        [self = shared_from_this(), text = std::move(line.text)] { self->acceptRequests(parseRequestLine(text)); });
  } else {
    acceptRequests(parseRequestLine(line.text));
  }
}

/// The client's later requests wait until it has been parsed, so that they keep their order.
void Connection::acceptLargeLine(LineReader::Line line) {
  host_.runInBackground([self = shared_from_this(), line = std::move(line), isCancelled = followWait()]() mutable {
    RequestLine parsed = parseLargeLine(line.text);
    asio::io_context& context = self->context_;
    asio::post(context, [self = std::move(self), parsed = std::move(parsed), permit = line.permit,
                         isCancelled]() mutable { self->acceptRequests(std::move(parsed), permit, isCancelled); });
  });
}

void Connection::acceptRequests(RequestLine line, LineReader::Permit permit,
                                const WaitTracker::CancelFlag& isCancelled) {
  if (!isFinishing_) {
    const auto answers = std::make_shared<Answers>(Answers{line.isBatch, line.requests.size(), std::move(permit)});
    ++unansweredLines_;
    for (Request& request : line.requests) {
      QueuedRequest& queued = requests_.emplace_back(QueuedRequest{std::move(request), answers});
      if (queued.request.id && startsMotion(queued.request.method)) {
        queued.isCancelled = isCancelled ? isCancelled : followWait();
      }
    }
  }
  proceed();
}

WaitTracker::CancelFlag Connection::followWait() {
  return waits_.follow(socket_.get_executor(), socket_.native_handle());
}

void Connection::cancelAwaited() {
  *isGone_ = true;
  if (waits_.cancelAwaited()) {
    host_.noteCancellation();
  }
}

void Connection::serve(const QueuedRequest& queued) {
  const Request& request = queued.request;
  countRequests(1);
  // A reply only queues its work, since it may be given on another thread or under the manager's mutex.
  const auto respond = [self = shared_from_this(), answers = queued.answers, id = request.id](auto makeResponse) {
    asio::post(self->context_, [self, answers, id, makeResponse = std::move(makeResponse)] {
      self->collect(*answers, id ? std::optional<Json>(std::in_place, makeResponse(*id)) : std::nullopt);
    });
  };
  auto notify = makeNotifier();
  const Reply reply{
      [respond](std::function<Json()> makeResult) {
        respond([makeResult = std::move(makeResult)](const Json& id) { return resultResponse(id, makeResult()); });
      },
      [respond](const RpcError& error) {
        respond([code = error.code, message = std::string(error.what()), reason = error.reason](const Json& id) {
          return errorResponse(id, {code, message, reason});
        });
      },
      std::move(notify), queued.isCancelled};
  try {
    if (request.error && isStopMethod(request.method)) {
      const Request stop{{}, request.method, {{"reason", "stopped by the operator, with a request that is not valid"}}};
      host_.call(*this, stop, {[](const auto& /*result*/) {}, [](const RpcError& /*error*/) {}});
      reply.fail({request.error->code,
                  std::string(request.error->what()) + "; it asks for a stop, so the robot was stopped anyway",
                  request.error->reason});
    } else if (request.error) {
      reply.fail(*request.error);
    } else if (isOverLimit_ && !isStopMethod(request.method)) {
      reply.fail(tooManyClients());
    } else {
      host_.call(*this, request, reply);
    }
  } catch (const RpcError& error) {
    reply.fail(error);
  } catch (const std::exception& error) {
    reply.fail({rocoma::protocol::kInternalError, std::string("internal error: ") + error.what()});
  }
}

std::function<void(std::string_view, Json)> Connection::makeNotifier() {
  ++notifiers_;
  const std::shared_ptr<Connection> owner(this, [self = shared_from_this()](Connection* /*same*/) {
    asio::post(self->context_, [self] {
      --self->notifiers_;
      self->closeIfDone();
    });
  });
  return [owner](std::string_view method, Json params) {
    asio::post(owner->context_, [self = owner->shared_from_this(),
                                 line = toLine(notification(method, std::move(params)))] { self->send(line); });
  };
}

void Connection::collect(Answers& answers, std::optional<Json> response) {
  if (response) {
    answers.responses.push_back(std::move(*response));
  }
  if (--answers.awaited == 0) {
    --unansweredLines_;
    if (!answers.responses.empty()) {
      send(toLine(answers.isBatch ? answers.responses : answers.responses.front()));
    }
    closeIfDone();
  }
}

void Connection::countRequests(std::size_t requests) {
  rateLimitTime_ = std::max(rateLimitTime_, std::chrono::steady_clock::now()) +
                   requests * (std::chrono::nanoseconds(1s) / rocoma::protocol::kRequestsPerSecond);
}

void Connection::sendEvent(std::uint64_t sequence, const std::string& line) {
  if (subscribedAfter_ && sequence > *subscribedAfter_) {
    // Behind any response that is queued, so that the one to `subscribe` comes before the first event.
    asio::post(context_, [self = shared_from_this(), line] { self->send(line); });
  }
}

void Connection::subscribeValues(std::chrono::nanoseconds period, std::function<Json()> read) {
  valuesPeriod_ = period;
  readValues_ = period > 0s ? std::move(read) : nullptr;
  sendValuesAt(std::chrono::steady_clock::now() + period);
}

/// A client that is slow to read gets fewer samples, and no old ones. Samples count towards its rate of requests.
void Connection::sendValuesAt(std::chrono::steady_clock::time_point time) {
  valuesTimer_.expires_at(time);
  valuesTimer_.async_wait([self = shared_from_this(), time](const error_code& error) {
    if (error || !self->readValues_ || self->isFinishing_ || self->valuesTimer_.expiry() != time) {
      return;
    }
    const auto now = std::chrono::steady_clock::now();
    if (self->outputInFlight_.empty() && self->rateLimitTime_ < now + kAllowedBurst / 2) {
      const std::string line = toLine(notification("values", self->readValues_()));
      self->countRequests(1 + line.size() / kBytesPerRequest);
      self->send(line);
    }
    self->sendValuesAt(time + (1 + (now - time) / self->valuesPeriod_) * self->valuesPeriod_);
  });
}

void Connection::send(const std::string& line) {
  if (!socket_.is_open() || isOutputBroken_) {
    return;
  }
  if (queuedOutput_.size() > rocoma::protocol::kMaxUnreadBytes) {
    MELO_WARN_THROTTLE(1.0, "a client was dropped, because it does not read its answers");
    close();
    return;
  }
  queuedOutput_ += line;
  transmit();
}

void Connection::transmit() {
  if (!outputInFlight_.empty() || queuedOutput_.empty()) {
    return;
  }
  outputInFlight_.swap(queuedOutput_);
  asio::async_write(
      socket_, asio::buffer(outputInFlight_), [self = shared_from_this()](const error_code& error, std::size_t) {
        self->outputInFlight_.clear();
        if (error) {  // Reading goes on: a client that has left without waiting may have sent an e-stop last.
          self->isOutputBroken_ = true;
          self->queuedOutput_.clear();
        }
        self->transmit();
        self->closeIfDone();
      });
}

void Connection::rejectSoon() {
  isRejected_ = true;
  rejectAfter(kShortDelay);
}

void Connection::rejectAfter(std::chrono::milliseconds time) {
  rejectTimer_.expires_after(time);
  rejectTimer_.async_wait([self = shared_from_this()](const error_code& error) {
    if (error) {
      return;
    }
    if (!self->isFinishing_) {
      self->send(toLine(errorResponse(nullptr, tooManyClients())));
    }
    self->close();
  });
}

void Connection::finish() {
  releaseLease();
  isFinishing_ = true;
  proceedLater();
}

void Connection::closeIfDone() {
  if (isFinishing_ && unansweredLines_ == 0 && notifiers_ == 0 && outputInFlight_.empty()) {
    close();
  }
}

void Connection::close() {
  const auto self = shared_from_this();
  isFinishing_ = true;
  loseLease("has disconnected");
  cancelAwaited();
  error_code ignored;
  socket_.close(ignored);  // NOLINT(bugprone-unused-return-value): it returns its argument.
  pause_.cancel();
  rejectTimer_.cancel();
  valuesTimer_.cancel();
  host_.forget(*this);
}

void Connection::takeLease(std::chrono::milliseconds timeout, std::function<void(std::string_view)> onLost) {
  leaseTimeout_ = timeout;
  onLeaseLost_ = std::move(onLost);
  renewLease();
}

bool Connection::renewLease() {
  if (!onLeaseLost_) {
    return false;
  }
  leaseTimer_.expires_after(leaseTimeout_);
  leaseTimer_.async_wait([self = shared_from_this()](const error_code& error) {
    if (!error && self->leaseTimer_.expiry() <= std::chrono::steady_clock::now()) {  // It may have just been renewed.
      self->loseLease("has been silent for " + std::to_string(self->leaseTimeout_.count()) + " ms");
    }
  });
  return true;
}

bool Connection::releaseLease() {
  leaseTimer_.cancel();
  return std::exchange(onLeaseLost_, nullptr) != nullptr;
}

void Connection::loseLease(std::string_view how) {
  const auto onLost = onLeaseLost_;
  if (releaseLease()) {
    onLost(how);
  }
}

}  // namespace rocomad
