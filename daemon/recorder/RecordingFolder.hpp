#pragma once

#include <cstdint>
#include <filesystem>
#include <set>
#include <string>

#include "workers/FileDescriptor.hpp"

namespace rocomad {

/// The folder of recordings, kept under its size cap. It deletes only files with names of its own making: the oldest
/// continuous ones first, and then the oldest of the rest. The recorder's thread. Failures are std::system_error.
class RecordingFolder {
 public:
  /// A file that is being written, and so is never deleted to make room.
  class File {
   public:
    /// `trigger` is the last word of its name.
    File(RecordingFolder& folder, const std::string& trigger);
    File(const File&) = delete;
    File& operator=(const File&) = delete;
    ~File() { recordingFolder_.open_.erase(path_); }

    const std::filesystem::path& path() const { return path_; }
    void write(std::string_view bytes);
    /// Blocks until what has been written would survive a power cut.
    void sync() const;

   private:
    RecordingFolder& recordingFolder_;
    std::filesystem::path path_;
    workers::FileDescriptor file_;
  };

  /// Makes the folder.
  RecordingFolder(std::filesystem::path folder, std::uint64_t maxBytes);

  /// A recording goes on in a new file at this size, so that there is always an older one to delete.
  std::uint64_t maxFileBytes() const;

 private:
  void makeRoomFor(std::uint64_t bytes);

  const std::filesystem::path folder_;
  const std::uint64_t maxBytes_;
  std::uint64_t usedBytes_;  // At most: it is counted again before anything is deleted.
  std::set<std::filesystem::path> open_;
};

}  // namespace rocomad
