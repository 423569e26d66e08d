#include "socket/LineReader.hpp"

#include <algorithm>
#include <utility>

#include "Protocol.hpp"
#include "socket/StopScan.hpp"

namespace rocomad {

std::optional<LineReader::Line> LineReader::next() {
  std::size_t end = input_.find('\n', searchedBytes_);
  if (isSkippingLine_) {
    isSkippingLine_ = end == std::string::npos;
    input_.erase(0, isSkippingLine_ ? std::string::npos : end + 1);
    end = input_.find('\n');
  }
  const std::size_t length = std::min(end, input_.size());
  searchedBytes_ = 0;
  if (auto error = makeRoomFor(length)) {
    std::string start = input_.substr(0, std::min(length, rocoma::protocol::kMaxLineBytes));
    input_.substr(length).swap(input_);  // Gives the memory back.
    permit_.reset();
    isSkippingLine_ = true;
    return Line{.text = std::move(start), .error = std::move(error)};
  }
  if (end == std::string::npos) {
    searchedBytes_ = length;
    return std::nullopt;
  }
  Line line{.permit = std::exchange(permit_, nullptr)};
  if (line.permit) {  // A copy would hold this thread up.
    line.text = input_.substr(end + 1);
    line.text.swap(input_);
    line.text.resize(end);
  } else {
    line.text = input_.substr(0, end);
    input_.erase(0, end + 1);
  }
  return line;
}

bool LineReader::endLineIfWholeStop() {
  constexpr std::size_t kLongestStop = 2048;
  const bool isStop =
      input_.size() <= kLongestStop && input_.ends_with('}') && stopAskedForIn(input_) && Json::accept(input_);
  input_ += isStop ? "\n" : "";
  return isStop;
}

std::optional<RpcError> LineReader::makeRoomFor(std::size_t length) {
  using namespace rocoma::protocol;
  if (const std::size_t limit = askForPermit_ ? kMaxGoalLineBytes : kMaxLineBytes; length > limit) {
    return RpcError(kInvalidRequest, "the line is longer than the limit of " + std::to_string(limit) + " bytes");
  }
  if (length > kMaxLineBytes && !permit_) {
    permit_ = askForPermit_();
    if (!permit_) {
      return RpcError(kRefused,
                      std::to_string(kMaxLargeLines) + " other lines of over " + std::to_string(kMaxLineBytes) +
                          " bytes are being received or prepared; try again when one has been answered",
                      "busy");
    }
    input_.reserve(kMaxGoalLineBytes + kMaxLineBytes);  // Growing would copy it. Only the pages in use take memory.
  }
  return std::nullopt;
}

}  // namespace rocomad
