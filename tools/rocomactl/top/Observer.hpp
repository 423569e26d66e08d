#pragma once

#include <chrono>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "DaemonLink.hpp"

namespace rocomactl {

/// What is known of the daemon.
struct Observation {  // NOLINT(bugprone-exception-escape): destroying a Json can allocate.
  Json status;
  Json controllers;
  Json values;
  /// By state interface, oldest first.
  std::map<std::string, std::deque<double>> history;
  std::chrono::steady_clock::time_point time;
  /// Why the latest attempt failed, if it did.
  std::string failure;
};

/// Keeps asking the daemon on a thread of its own, so that a slow answer never holds up the e-stop key.
/// It connects again when the daemon comes back. Any thread.
class Observer {
 public:
  static constexpr std::size_t kHistoryLength = 240;

  explicit Observer(const std::string& socketPath);

  std::shared_ptr<const Observation> latest() const;

 private:
  struct Shared {
    std::mutex mutex;
    std::shared_ptr<const Observation> observation = std::make_shared<Observation>();
  };

  static void work(const std::string& socketPath, const std::weak_ptr<Shared>& target);

  /// The thread is never joined, since it may be waiting for a daemon that does not answer. It ends when this goes.
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

}  // namespace rocomactl
