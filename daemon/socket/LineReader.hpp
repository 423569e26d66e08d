#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "socket/JsonRpc.hpp"

namespace rocomad {

/// Cuts one client's input into lines, and keeps them within the limits of size. The socket's thread.
class LineReader {
 public:
  /// The right to hold one line over kMaxLineBytes. Any thread may release it.
  using Permit = std::shared_ptr<void>;
  /// Returns null if none is available now.
  using AskForPermit = std::function<Permit()>;

  struct Line {
    std::string text;
    /// Set for a large line.
    Permit permit;
    /// Set, as soon as that is known, for a line that is thrown away. `text` is then its start.
    std::optional<RpcError> error;
  };

  /// Without `askForPermit` no line may be large.
  explicit LineReader(AskForPermit askForPermit) : askForPermit_(std::move(askForPermit)) {}

  /// Only after `next` has returned nothing, and at most kMaxLineBytes at a time.
  void append(std::string_view bytes) { input_.append(bytes); }
  /// Nothing until more is appended.
  std::optional<Line> next();
  /// After `next` has returned nothing. True if the input is a whole stop that only lacks its line break, which it
  /// adds.
  bool endLineIfWholeStop();
  bool isInLargeLine() const { return permit_ != nullptr; }

 private:
  std::optional<RpcError> makeRoomFor(std::size_t length);

  AskForPermit askForPermit_;
  std::string input_;
  std::size_t searchedBytes_ = 0;
  bool isSkippingLine_ = false;
  Permit permit_;
};

}  // namespace rocomad
