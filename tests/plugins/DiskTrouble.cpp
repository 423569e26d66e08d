// Preloaded into the daemon: recordings meet a full or a stuck disk while `full` or `stuck` exists in $DISK_TROUBLE.
// Each sync of a recording adds a byte to `syncs` there.
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string_view>

namespace {

bool isRecording(int file) {
  std::array<char, 64> link{};
  std::array<char, 4096> path{};
  std::snprintf(link.data(), link.size(), "/proc/thread-self/fd/%d", file);
  return readlink(link.data(), path.data(), path.size() - 1) > 0 && std::string_view(path.data()).ends_with(".mcap");
}

bool hasTrouble(const char* kind) {
  std::array<char, 4096> path{};
  std::snprintf(path.data(), path.size(), "%s/%s", std::getenv("DISK_TROUBLE"), kind);
  return access(path.data(), F_OK) == 0;
}

}  // namespace

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved.
extern "C" ssize_t write(int file, const void* bytes, size_t count) {
  if (isRecording(file)) {
    while (hasTrouble("stuck")) {
      usleep(1000);
    }
    if (hasTrouble("full")) {
      errno = ENOSPC;
      return -1;
    }
  }
  return syscall(SYS_write, file, bytes, count);
}

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): as above.
extern "C" int fdatasync(int file) {
  if (isRecording(file)) {
    std::ofstream(std::string(std::getenv("DISK_TROUBLE")) + "/syncs", std::ios::app) << '.';
  }
  return static_cast<int>(syscall(SYS_fdatasync, file));
}
