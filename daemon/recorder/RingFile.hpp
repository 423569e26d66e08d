#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "recorder/DurableLines.hpp"
#include "system/Assembly.hpp"
#include "workers/FileDescriptor.hpp"

namespace rocomad {

/// The flight ring, with all that is needed to make a recording of it, in a file in shared memory. That outlives a
/// daemon that is killed, but not the machine. For one thread at a time.
class RingFile {
 public:
  struct Head {
    rocoma::FlightRing::Shape shape;
    /// Where the recordings go, and the cap on them.
    std::string directory;
    std::uint64_t maxBytes = 0;
    /// In JSON, with the robot's columns.
    std::string description;
    std::string configuration;
  };

  /// Makes a new one, which is removed when this object goes. Throws std::system_error.
  RingFile(Head head, std::size_t controllerBytes);
  RingFile(const RingFile&) = delete;
  RingFile& operator=(const RingFile&) = delete;
  ~RingFile();

  /// All of this user's. They stay until `remove`. Any that cannot be read are skipped.
  static std::vector<std::unique_ptr<RingFile>> findAll();
  /// For one that was found, before more than its head is used. False while its daemon runs, or another has claimed it.
  bool claim();
  void remove();

  const Head& head() const { return head_; }
  /// For a FlightRing.
  std::span<std::byte> ringMemory() const { return ring_; }
  /// One line for each controller that has been loaded, by its id.
  DurableLines& controllers() { return controllers_; }
  DurableLines& events() { return events_; }

 private:
  struct Sizes;

  explicit RingFile(std::filesystem::path path);
  void map(int file, std::size_t bytes, int flags);
  void divide(const Sizes& sizes);

  std::filesystem::path path_;
  bool isOwn_ = false;
  workers::FileDescriptor foundFile_;
  Head head_;
  /// Holds the lock on the file too, so no descriptor has to stay open.
  std::shared_ptr<std::byte> memory_;
  std::span<std::byte> ring_;
  DurableLines controllers_;
  DurableLines events_;
};

}  // namespace rocomad
