#include "top/Observer.hpp"

#include <cmath>
#include <thread>

namespace rocomactl {
namespace {

constexpr auto kObservingPeriod = std::chrono::milliseconds(100);

void observe(DaemonLink& daemon, Observation& observation) {
  observation.status = daemon.call("status");
  observation.controllers = daemon.call("list");
  observation.values = daemon.call("read");
  observation.time = std::chrono::steady_clock::now();
  observation.failure.clear();
  for (const auto& [name, value] : observation.values.at("state").items()) {
    std::deque<double>& history = observation.history[name];
    history.push_back(value.is_number() ? value.get<double>() : std::nan(""));
    if (history.size() > Observer::kHistoryLength) {
      history.pop_front();
    }
  }
}

}  // namespace

Observer::Observer(const std::string& socketPath) { std::thread(work, socketPath, std::weak_ptr(shared_)).detach(); }

std::shared_ptr<const Observation> Observer::latest() const {
  const std::lock_guard lock(shared_->mutex);
  return shared_->observation;
}

void Observer::work(const std::string& socketPath, const std::weak_ptr<Shared>& target) {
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

}  // namespace rocomactl
