#pragma once

#include <dlfcn.h>

#include <atomic>

namespace rocomad {

/// The function that one of ours wraps: the C library's, or a preloaded one. Any thread.
template <class Function>
class NextDefinition {
 public:
  constexpr explicit NextDefinition(const char* name) : name_(name) {}

  Function* find() {
    // Relaxed: every thread finds the same address. Since glibc 2.34 a lookup that succeeds does not allocate.
    void* address = address_.load(std::memory_order_relaxed);
    if (address == nullptr) {
      address = dlsym(RTLD_NEXT, name_);
      address_.store(address, std::memory_order_relaxed);
    }
    return reinterpret_cast<Function*>(address);
  }

  template <class... Arguments>
  auto operator()(Arguments... arguments) {
    return find()(arguments...);
  }

 private:
  const char* name_;
  std::atomic<void*> address_{nullptr};
};

}  // namespace rocomad
