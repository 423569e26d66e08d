// Preloaded into the daemon: counts each thread's calls of the allocator, for TapeRobot to record.
#include <cerrno>
#include <cstddef>
#include <cstdint>

namespace {
thread_local std::uint64_t calls __attribute__((tls_model("initial-exec"))) = 0;
}

// NOLINTBEGIN(readability-identifier-naming): these are glibc's names.
extern "C" {
void* __libc_malloc(std::size_t);
void* __libc_calloc(std::size_t, std::size_t);
void* __libc_realloc(void*, std::size_t);
void* __libc_memalign(std::size_t, std::size_t);
void __libc_free(void*);

std::uint64_t allocatorCallsOfThisThread() { return calls; }

void* malloc(std::size_t size) { return ++calls, __libc_malloc(size); }
void* calloc(std::size_t count, std::size_t size) { return ++calls, __libc_calloc(count, size); }
void* realloc(void* memory, std::size_t size) { return ++calls, __libc_realloc(memory, size); }
void* memalign(std::size_t alignment, std::size_t size) { return ++calls, __libc_memalign(alignment, size); }
void* aligned_alloc(std::size_t alignment, std::size_t size) { return memalign(alignment, size); }
int posix_memalign(void** memory, std::size_t alignment, std::size_t size) {
  *memory = memalign(alignment, size);
  return *memory != nullptr ? 0 : ENOMEM;
}
void free(void* memory) {
  calls += memory != nullptr ? 1 : 0;
  __libc_free(memory);
}
}
// NOLINTEND(readability-identifier-naming)
