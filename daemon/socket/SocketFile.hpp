#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "workers/FileDescriptor.hpp"

namespace rocomad {

/// The socket in the file system, and the lock that makes this the only daemon on it. Main thread.
class SocketFile {
 public:
  /// Listens on `path`, for the owner and `group` alone. A socket that a dead daemon left is replaced; a live one, or
  /// any other kind of file, is not. Throws std::runtime_error.
  SocketFile(std::string path, const std::optional<std::string>& group);
  SocketFile(const SocketFile&) = delete;
  SocketFile& operator=(const SocketFile&) = delete;
  /// Removes the files.
  ~SocketFile();

  workers::FileDescriptor takeListener() { return std::move(listener_); }

 private:
  void lock();
  void removeStaleSocket() const;
  void listen(const std::optional<std::string>& group);
  void removeFiles() const;

  std::string path_;
  std::string lockPath_;
  const std::filesystem::path workingFolder_ = path_.starts_with('/') ? "" : std::filesystem::current_path();
  workers::FileDescriptor lock_;
  workers::FileDescriptor listener_;
  bool isBound_ = false;
};

}  // namespace rocomad
