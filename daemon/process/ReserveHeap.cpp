#include "process/ReserveHeap.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <mutex>
#include <utility>

// It has to start with no call of malloc, and to tell its memory from any other by the address alone. The allocator
// libraries offer neither. It only serves until the restart, so it rounds each block up to a power of two.
namespace rocomad::reserve_heap {
namespace {

constexpr std::size_t kLargestRegion = std::size_t{1} << (sizeof(void*) == 8 ? 33U : 29U);
constexpr std::size_t kSmallestRegion = std::size_t{1} << 22U;

/// Just before the memory that is handed out.
struct alignas(std::max_align_t) BlockHeader {
  char* block;
  std::size_t blockSize;
};

constinit std::mutex heapMutex;
constinit std::atomic<char*> regionBegin{nullptr};
char* regionEnd = nullptr;
char* firstUnused = nullptr;
/// By the logarithm of the size. A free block begins with the address of the next.
std::array<char*, 64> freeBlocks{};

void mapRegion() {
  for (std::size_t size = kLargestRegion; size >= kSmallestRegion && regionBegin == nullptr; size /= 2) {
    void* const region =
        mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (region != MAP_FAILED) {
      madvise(region, size, MADV_DONTDUMP);  // Or a core file would have its size.
      firstUnused = static_cast<char*>(region);
      regionEnd = firstUnused + size;
      regionBegin = firstUnused;
    }
  }
}

char*& nextFreeIn(char* block) { return *reinterpret_cast<char**>(block); }

char* takeBlock(std::size_t size) {
  const std::lock_guard lock(heapMutex);
  mapRegion();
  if (char*& first = freeBlocks.at(std::countr_zero(size)); first != nullptr) {
    char* const block = first;
    first = owns(nextFreeIn(block)) ? nextFreeIn(block) : nullptr;  // The mistake may have been repeated here.
    return block;
  }
  if (std::cmp_less(regionEnd - firstUnused, size)) {
    return nullptr;
  }
  firstUnused += size;
  return firstUnused - size;
}

const BlockHeader& headerOf(const void* memory) { return *(static_cast<const BlockHeader*>(memory) - 1); }

}  // namespace

void* allocate(std::size_t size, std::size_t alignment) noexcept {
  if (size > kLargestRegion || alignment > kLargestRegion) {
    return nullptr;
  }
  const std::size_t blockSize =
      std::bit_ceil(std::max<std::size_t>(size, 1) + std::max(alignment, sizeof(BlockHeader)));
  char* const block = takeBlock(blockSize);
  if (block == nullptr) {
    return nullptr;
  }
  char* memory = block + sizeof(BlockHeader);
  memory += -reinterpret_cast<std::uintptr_t>(memory) & (alignment - 1);
  *(reinterpret_cast<BlockHeader*>(memory) - 1) = {block, blockSize};
  return memory;
}

bool owns(const void* memory) noexcept {
  const char* const begin = regionBegin;
  return begin != nullptr && std::less_equal<>()(begin, memory) && std::less<>()(memory, regionEnd);
}

void release(void* memory) noexcept {
  const auto [block, blockSize] = headerOf(memory);
  const std::lock_guard lock(heapMutex);
  char*& first = freeBlocks.at(std::countr_zero(blockSize));
  nextFreeIn(block) = first;
  first = block;
}

std::size_t usableSize(const void* memory) noexcept {
  return static_cast<std::size_t>(headerOf(memory).block + headerOf(memory).blockSize -
                                  static_cast<const char*>(memory));
}

}  // namespace rocomad::reserve_heap
