#pragma once

#include <functional>
#include <mutex>
#include <thread>

namespace rocomad {

/// Takes SIGINT, SIGTERM, SIGHUP and SIGUSR1 on a thread of its own, so that none interrupts a system call of the
/// robot's or a controller's. Main thread; make it before any other thread, which then inherits the mask.
class SignalThread {
 public:
  using Handler = std::function<void(int)>;

  /// Until there is a handler, a signal ends the process at once: nothing has been opened that needs closing.
  SignalThread();
  SignalThread(const SignalThread&) = delete;
  SignalThread& operator=(const SignalThread&) = delete;
  ~SignalThread();

  /// The previous handler is not running any more when this returns.
  void setHandler(Handler handler);

 private:
  void work();

  std::mutex mutex_;
  Handler handler_;
  bool isEnding_ = false;
  std::thread thread_;
};

}  // namespace rocomad
