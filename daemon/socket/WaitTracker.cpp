#include "socket/WaitTracker.hpp"

#include <poll.h>

#include <utility>

#include <boost/asio/steady_timer.hpp>

namespace rocomad {
namespace {

constexpr auto kTimeToLeave = std::chrono::milliseconds(100);

bool hasEvent(int socket, short events) {
  pollfd request{socket, events, 0};
  return poll(&request, 1, 0) == 1 && (request.revents & events) != 0;
}

}  // namespace

bool hasHungUp(int socket) { return hasEvent(socket, POLLHUP); }

WaitTracker::CancelFlag WaitTracker::follow(const boost::asio::any_io_executor& executor, int socket) {
  const auto wait = std::make_shared<Wait>();
  std::erase_if(waits_, [](const std::weak_ptr<Wait>& other) { return other.expired(); });
  waits_.push_back(wait);
  const auto timer = std::make_shared<boost::asio::steady_timer>(executor, kTimeToLeave);
  timer->async_wait([timer, socket, weak = waits_.back()](const boost::system::error_code& /*never*/) {
    // The kernel is asked, since this thread may not have read as far as the end of the input.
    if (const auto open = weak.lock(); open && !open->isSocketClosed) {
      open->isClientWaiting = !hasEvent(socket, POLLRDHUP | POLLHUP);
    }
  });
  return {wait, &wait->isCancelled};
}

bool WaitTracker::cancelAwaited() {
  bool hasCancelled = false;
  for (const std::weak_ptr<Wait>& weak : std::exchange(waits_, {})) {
    if (const auto wait = weak.lock()) {
      wait->isSocketClosed = true;
      wait->isCancelled = wait->isClientWaiting;
      hasCancelled = hasCancelled || wait->isClientWaiting;
    }
  }
  return hasCancelled;
}

}  // namespace rocomad
