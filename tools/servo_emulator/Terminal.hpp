#pragma once

#include <filesystem>

#include "Servo.hpp"

namespace emulator {

/// A pseudo-terminal with a symbolic link to it, as an adapter would have in /dev.
class Terminal {
 public:
  /// Replaces an old symbolic link to a pseudo-terminal, but no other file. Throws std::system_error.
  explicit Terminal(std::filesystem::path link);
  Terminal(const Terminal&) = delete;
  Terminal& operator=(const Terminal&) = delete;
  ~Terminal();

  int descriptor() const { return master_; }
  /// As the host has set it.
  int baudRate() const;
  Data read() const;
  /// What the host has no room for is lost.
  void write(const Data& bytes) const;

 private:
  std::filesystem::path link_;
  int master_ = -1;
  /// Without an open slave, the master would report a hang-up all the time.
  int slave_ = -1;
};

}  // namespace emulator
