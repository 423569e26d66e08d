#pragma once

#include <utility>

#include "bus/Port.hpp"

namespace servo {

/// A terminal device in raw mode, 8N1, locked against other programs.
class SerialPort final : public Port {
 public:
  explicit SerialPort(std::string path) : path_(std::move(path)) {}
  ~SerialPort() override { close(); }

  const std::string& name() const override { return path_; }
  void open(int baudRate) override;
  bool isOpen() const override { return descriptor_ >= 0; }
  void send(Bytes packet) override;
  std::size_t receive(std::span<std::uint8_t> buffer, Time deadline) override;
  void discardInput() override;
  Time now() const override { return std::chrono::steady_clock::now(); }

 private:
  void openAndLock();
  void close();
  [[noreturn]] void fail(const std::string& what, const std::string& advice);

  std::string path_;
  int descriptor_ = -1;
};

}  // namespace servo
