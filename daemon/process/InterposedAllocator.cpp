// rocomad's malloc and its family. They pass each call on, until a crash has put the reserve heap into use.
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "process/NextDefinition.hpp"
#include "process/ReserveHeap.hpp"
#include "process/ThreadTable.hpp"

namespace {

namespace reserve = rocomad::reserve_heap;
using rocomad::NextDefinition;

constinit NextDefinition<void*(std::size_t)> nextMalloc("malloc");
constinit NextDefinition<void*(std::size_t, std::size_t)> nextCalloc("calloc");
constinit NextDefinition<void*(void*, std::size_t)> nextRealloc("realloc");
constinit NextDefinition<void*(std::size_t, std::size_t)> nextMemalign("memalign");
constinit NextDefinition<void(void*)> nextFree("free");
constinit NextDefinition<std::size_t(void*)> nextUsableSize("malloc_usable_size");

/// Runs `usual`, or else `instead` if there has been a crash or one comes meanwhile.
template <class Usual, class Instead>
void* withEitherHeap(Usual usual, Instead instead) {
  rocomad::ThreadEntry* const entry = rocomad::ownThreadEntry;
  if (reserve::isInUse.load(std::memory_order_relaxed)) {
    return instead();
  }
  if (entry == nullptr) {
    return usual();
  }
  // Relaxed: the crash handler lets some time pass before it looks.
  sigjmp_buf exit;
  if (sigsetjmp(exit, 0) != 0) {
    rocomad::ownThreadEntry->allocatorExit.store(nullptr, std::memory_order_relaxed);
    return instead();
  }
  entry->allocatorExit.store(&exit, std::memory_order_relaxed);
  void* const result = usual();
  entry->allocatorExit.store(nullptr, std::memory_order_relaxed);
  return result;
}

void* fromReserve(std::size_t size, std::size_t alignment = alignof(std::max_align_t)) {
  // The other threads of a crashed controller end here, or they might damage this heap too.
  for (const rocoma::RunningCode& code = rocoma::runningCode;
       code.owner != nullptr && code.hook == nullptr && code.owner->hasCrashed;) {
    pause();
  }
  void* const memory = reserve::allocate(size, alignment);
  errno = memory != nullptr ? errno : ENOMEM;
  return memory;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name): glibc's names.
extern "C" {

void* malloc(std::size_t size) noexcept {
  return withEitherHeap([=] { return nextMalloc(size); }, [=] { return fromReserve(size); });
}

void* calloc(std::size_t count, std::size_t size) noexcept {
  return withEitherHeap([=] { return nextCalloc(count, size); },
                        [=] {
                          std::size_t bytes = 0;
                          void* const memory =
                              fromReserve(__builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes);
                          return memory != nullptr ? std::memset(memory, 0, bytes) : nullptr;
                        });
}

void free(void* memory) noexcept {
  if (reserve::owns(memory)) {
    reserve::release(memory);
  } else if (memory != nullptr) {
    withEitherHeap([=] { return nextFree(memory), nullptr; }, [] { return nullptr; });
  }
}

std::size_t malloc_usable_size(void* memory) noexcept {
  return reserve::owns(memory) ? reserve::usableSize(memory) : nextUsableSize(memory);
}

void* realloc(void* memory, std::size_t size) noexcept {
  const auto move = [=] {
    void* const moved = fromReserve(size);
    if (moved != nullptr && memory != nullptr) {
      std::memcpy(moved, memory, std::min(size, malloc_usable_size(memory)));
      free(memory);
    }
    return moved;
  };
  return reserve::owns(memory) ? move() : withEitherHeap([=] { return nextRealloc(memory, size); }, move);
}

void* memalign(std::size_t alignment, std::size_t size) noexcept {
  return withEitherHeap([=] { return nextMemalign(alignment, size); },
                        [=] { return fromReserve(size, std::bit_ceil(alignment)); });
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept { return memalign(alignment, size); }

int posix_memalign(void** memory, std::size_t alignment, std::size_t size) noexcept {
  if (!std::has_single_bit(alignment) || alignment % sizeof(void*) != 0) {
    return EINVAL;
  }
  void* const result = memalign(alignment, size);
  if (result == nullptr) {
    return ENOMEM;
  }
  *memory = result;
  return 0;
}
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
