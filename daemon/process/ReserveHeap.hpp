// A second heap, for the time after a crash. The C library's may then be damaged, or locked by a thread that will never
// go on. InterposedAllocator.cpp sends every allocation here from then on. Any thread.
#pragma once

#include <atomic>
#include <cstddef>

namespace rocomad::reserve_heap {

/// Set once, by the crash handler. The old heap is then left as it is, also for the core file.
inline constinit std::atomic<bool> isInUse{false};

/// Null if there is no memory. `alignment` is a power of two.
void* allocate(std::size_t size, std::size_t alignment = alignof(std::max_align_t)) noexcept;
bool owns(const void* memory) noexcept;
/// These two take only memory that it owns.
void release(void* memory) noexcept;
std::size_t usableSize(const void* memory) noexcept;

}  // namespace rocomad::reserve_heap
