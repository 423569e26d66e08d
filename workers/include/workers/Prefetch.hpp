#pragma once

namespace workers {

/// Has this core take over the cache lines of these objects' first bytes, so that writing there later does not wait for
/// another core. It reads nothing, so it needs no lock. Any thread, the control thread too.
template <class... Objects>
void prefetchToWrite(const Objects&... objects) noexcept {
  const auto prefetch = [](const void* address) {
#ifdef __x86_64__
    asm volatile("prefetchw (%0)" : : "r"(address));  // Without -mprfchw, the builtin leaves the line shared.
#else
    __builtin_prefetch(address, 1);
#endif
  };
  (prefetch(&objects), ...);
}

}  // namespace workers
