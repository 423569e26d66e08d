#pragma once

#include <boost/asio/io_context.hpp>
#include <boost/asio/steady_timer.hpp>

namespace ros2 {

/// A handler from `guard` does nothing once this object is destroyed. One thread only.
class Lifetime {
 public:
  Lifetime() = default;
  Lifetime(const Lifetime&) = delete;
  Lifetime& operator=(const Lifetime&) = delete;

  template <class Handler>
  auto guard(Handler handler) const {
    return [isAlive = std::weak_ptr(token_), handler = std::move(handler)](auto&&... arguments) mutable {
      if (!isAlive.expired()) {
        handler(std::forward<decltype(arguments)>(arguments)...);
      }
    };
  }

 private:
  std::shared_ptr<char> token_ = std::make_shared<char>();
};

/// Calls a function at a fixed period, on the thread of `context`.
class PeriodicTimer {
 public:
  PeriodicTimer(boost::asio::io_context& context, std::chrono::milliseconds period, std::function<void()> action)
      : timer_(context), period_(period), action_(std::move(action)) {
    wait();
  }

 private:
  void wait() {
    timer_.expires_after(period_);
    timer_.async_wait(lifetime_.guard([this](const boost::system::error_code& error) {
      if (!error) {
        wait();
        action_();
      }
    }));
  }

  boost::asio::steady_timer timer_;
  std::chrono::milliseconds period_;
  std::function<void()> action_;
  Lifetime lifetime_;
};

}  // namespace ros2
