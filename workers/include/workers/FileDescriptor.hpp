#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>
#include <utility>

namespace workers {

/// Owns a file descriptor; a negative one is none. For one thread at a time.
class FileDescriptor {
 public:
  explicit FileDescriptor(int descriptor = -1) : descriptor_(descriptor) {}
  FileDescriptor(FileDescriptor&& other) noexcept : descriptor_(other.release()) {}
  FileDescriptor& operator=(FileDescriptor&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~FileDescriptor() {
    if (descriptor_ >= 0) {
      const int error = errno;  // Its owner may be about to look at that.
      close(descriptor_);
      errno = error;
    }
  }

  int get() const { return descriptor_; }
  int release() { return std::exchange(descriptor_, -1); }
  explicit operator bool() const { return descriptor_ >= 0; }

 private:
  int descriptor_;
};

// Any thread but the control thread. These throw std::system_error, with `what` and errno.

[[noreturn]] inline void failWithErrno(std::string_view what) {
  const int error = errno;
  throw std::system_error(error, std::generic_category(), std::string(what));
}

inline void requireSuccess(bool hasSucceeded, std::string_view what) {
  if (!hasSucceeded) {
    failWithErrno(what);
  }
}

inline FileDescriptor makeMemoryFile(const char* name, std::string_view bytes, std::string_view what) {
  FileDescriptor file(memfd_create(name, MFD_CLOEXEC));
  requireSuccess(file && write(file.get(), bytes.data(), bytes.size()) == std::ssize(bytes), what);
  return file;
}

}  // namespace workers
