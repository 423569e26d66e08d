#pragma once

#include <filesystem>

#include "Servo.hpp"
#include "workers/FileDescriptor.hpp"

namespace emulator {

/// A pseudo-terminal with a symbolic link to it, as an adapter would have in /dev.
class Terminal {
 public:
  /// Replaces an old symbolic link to a pseudo-terminal, but no other file. Throws std::system_error.
  explicit Terminal(std::filesystem::path link);
  ~Terminal();

  int descriptor() const { return master_.get(); }
  /// As the host has set it.
  int baudRate() const;
  Data read() const;
  /// Bytes that do not fit into the host's buffer are lost.
  void write(const Data& bytes) const;

 private:
  std::filesystem::path link_;
  workers::FileDescriptor master_;
  /// Without an open slave, the master would report a hang-up all the time.
  workers::FileDescriptor slave_;
};

}  // namespace emulator
