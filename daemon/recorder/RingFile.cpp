#include "recorder/RingFile.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <cstring>
#include <system_error>

namespace rocomad {
namespace {

constexpr std::string_view kSharedMemoryFolder = "/dev/shm";
/// Change it with the layout of the file, of a frame or of the tracked motion.
constexpr std::uint64_t kRingFileMark = 0x31'52'41'4D'4F'43'4F'52;
constexpr std::size_t kEventJournalBytes = std::size_t{4} << 20U;
constexpr std::size_t kLargestCount = std::size_t{1} << 28U;

std::string ringFilePrefix() { return "rocoma-ring-" + std::to_string(geteuid()) + "-"; }

std::size_t roundUpToCacheLine(std::size_t bytes) { return (bytes + 63) / 64 * 64; }

}  // namespace

/// The start of the file. The texts, the two journals and the ring follow.
struct RingFile::Sizes {
  std::uint64_t mark = 0;
  rocoma::FlightRing::Shape shape;
  std::uint64_t maxBytes = 0;
  std::array<std::size_t, 3> texts{};
  std::size_t controllers = 0;

  std::size_t headBytes() const { return roundUpToCacheLine(sizeof(Sizes) + texts[0] + texts[1] + texts[2]); }
  std::size_t fileBytes() const { return headBytes() + controllers + kEventJournalBytes + shape.bytes(); }
  /// So that no sum or product of them overflows.
  bool arePlausible() const {
    return shape.ticks > 0 && controllers >= 64 && controllers % 64 == 0 &&
           std::max({shape.ticks, shape.states, shape.commands, shape.traced, shape.joints, texts[0], texts[1],
                     texts[2], controllers}) < kLargestCount;
  }
};

RingFile::RingFile(Head head, std::size_t controllerBytes)
    : path_(std::filesystem::path(kSharedMemoryFolder) /
            (ringFilePrefix() + std::to_string(std::chrono::system_clock::now().time_since_epoch().count()) + "-" +
             std::to_string(getpid()))),
      head_(std::move(head)) {
  Sizes sizes{0,
              head_.shape,
              head_.maxBytes,
              {head_.directory.size(), head_.description.size(), head_.configuration.size()},
              roundUpToCacheLine(controllerBytes)};
  const workers::FileDescriptor file(open(path_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
  workers::requireSuccess(static_cast<bool>(file), path_.native());
  try {
    // Allocated now, since a page that cannot be allocated later would be a SIGBUS on the control thread.
    workers::requireSuccess(
        flock(file.get(), LOCK_EX) == 0 && fallocate(file.get(), 0, 0, static_cast<off_t>(sizes.fileBytes())) == 0,
        path_.native());
    map(file.get(), sizes.fileBytes(), MAP_SHARED);
  } catch (const std::system_error&) {
    remove();
    throw;
  }
  isOwn_ = true;
  madvise(memory_.get(), sizes.fileBytes(), MADV_DONTFORK);  // A controller's child would keep the lock.
  const std::string texts = head_.directory + head_.description + head_.configuration;
  std::ranges::copy(std::as_bytes(std::span(texts)), memory_.get() + sizeof(Sizes));
  sizes.mark = kRingFileMark;
  std::memcpy(memory_.get(), &sizes, sizeof(sizes));
  divide(sizes);
}

RingFile::RingFile(std::filesystem::path path) : path_(std::move(path)) {
  const workers::FileDescriptor& file = foundFile_ =
      workers::FileDescriptor(open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  struct stat status {};
  Sizes sizes;
  workers::requireSuccess(file && read(file.get(), &sizes, sizeof(sizes)) == sizeof(sizes) &&
                              sizes.mark == kRingFileMark && fstat(file.get(), &status) == 0 &&
                              status.st_uid == geteuid() && sizes.arePlausible() &&
                              sizes.fileBytes() == static_cast<std::size_t>(status.st_size),
                          path_.native());
  map(file.get(), sizes.fileBytes(), MAP_PRIVATE);
  head_ = {.shape = sizes.shape, .maxBytes = sizes.maxBytes};
  const char* text = reinterpret_cast<const char*>(memory_.get()) + sizeof(Sizes);
  for (std::size_t i = 0; std::string* const target : {&head_.directory, &head_.description, &head_.configuration}) {
    target->assign(text, sizes.texts.at(i));
    text += sizes.texts.at(i++);
  }
  divide(sizes);
}

RingFile::~RingFile() {
  if (isOwn_) {
    remove();
  }
}

void RingFile::map(int file, std::size_t bytes, int flags) {
  void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, flags, file, 0);
  workers::requireSuccess(memory != MAP_FAILED, path_.native());
  memory_ = {static_cast<std::byte*>(memory), [bytes](std::byte* mapped) { munmap(mapped, bytes); }};
}

void RingFile::divide(const Sizes& sizes) {
  const auto rest = std::span(memory_.get(), sizes.fileBytes()).subspan(sizes.headBytes());
  controllers_ = DurableLines(rest.first(sizes.controllers));
  events_ = DurableLines(rest.subspan(sizes.controllers, kEventJournalBytes));
  ring_ = rest.last(sizes.shape.bytes());
}

bool RingFile::claim() {
  struct stat status {};
  return flock(foundFile_.get(), LOCK_EX | LOCK_NB) == 0 && fstat(foundFile_.get(), &status) == 0 &&
         status.st_nlink > 0;
}

void RingFile::remove() { unlink(path_.c_str()); }

std::vector<std::unique_ptr<RingFile>> RingFile::findAll() {
  std::vector<std::unique_ptr<RingFile>> files;
  std::error_code noSuchFolder;
  for (const auto& entry : std::filesystem::directory_iterator(kSharedMemoryFolder, noSuchFolder)) {
    try {
      if (entry.path().filename().string().starts_with(ringFilePrefix())) {
        files.emplace_back(new RingFile(entry.path()));
      }
    } catch (const std::system_error&) {
      continue;  // It is still being made, or it is of another version.
    }
  }
  std::ranges::sort(files, {}, [](const auto& file) { return file->path_; });
  return files;
}

}  // namespace rocomad
