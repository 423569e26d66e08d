#include "safety/CodeOwner.hpp"

#include <cstdlib>
#include <deque>
#include <mutex>

namespace rocoma {

constinit thread_local RunningCode runningCode __attribute__((tls_model("initial-exec")));
std::atomic<bool> isForkedChild{false};

CodeOwner& CodeOwner::make(std::string_view name, bool isStopLayer) {
  static std::mutex mutex;
  static auto& owners = *new std::deque<CodeOwner>();
  const std::lock_guard lock(mutex);
  CodeOwner& owner = owners.emplace_back();
  owner.name.assign(name);
  owner.isStopLayer = isStopLayer;
  return owner;
}

void endForkedChild() noexcept { std::_Exit(EXIT_FAILURE); }

}  // namespace rocoma
