#pragma once

#include <chrono>
#include <cmath>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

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

  explicit Observer(const std::string& socketPath) { std::thread(work, socketPath, std::weak_ptr(shared_)).detach(); }

  std::shared_ptr<const Observation> latest() const {
    const std::lock_guard lock(shared_->mutex);
    return shared_->observation;
  }

 private:
  static constexpr auto kObservingPeriod = std::chrono::milliseconds(100);

  struct Shared {
    std::mutex mutex;
    std::shared_ptr<const Observation> observation = std::make_shared<Observation>();
  };

  static void observe(DaemonLink& daemon, Observation& observation) {
    observation.status = daemon.call("status");
    observation.controllers = daemon.call("list");
    observation.values = daemon.call("read");
    observation.time = std::chrono::steady_clock::now();
    observation.failure.clear();
    for (const auto& [name, value] : observation.values.at("state").items()) {
      std::deque<double>& history = observation.history[name];
      history.push_back(value.is_number() ? value.get<double>() : std::nan(""));
      if (history.size() > kHistoryLength) {
        history.pop_front();
      }
    }
  }

  static void work(const std::string& socketPath, const std::weak_ptr<Shared>& target) {
    std::optional<DaemonLink> daemon;
    for (Observation observation; !target.expired(); std::this_thread::sleep_for(kObservingPeriod)) {
      try {
        observe(daemon ? *daemon : daemon.emplace(socketPath, std::chrono::seconds(0)), observation);
      } catch (const std::exception& error) {
        observation = {.failure = error.what()};
        daemon.reset();
      }
      if (const auto shared = target.lock()) {
        const std::lock_guard lock(shared->mutex);
        shared->observation = std::make_shared<Observation>(observation);
      }
    }
  }

  /// The thread is never joined, since it may be waiting for a daemon that does not answer. It ends when this goes.
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

}  // namespace rocomactl
