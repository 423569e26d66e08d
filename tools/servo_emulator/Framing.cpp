#include "Framing.hpp"

#include <algorithm>

namespace emulator {
namespace {

constexpr std::size_t kLongestRequest = 1024;

void push(Data& bytes, std::size_t value) { bytes.push_back(static_cast<std::uint8_t>(value % 256)); }

unsigned crcOf(const Data& bytes, std::size_t count) {
  unsigned crc = 0;
  for (std::size_t i = 0; i < count; ++i) {
    crc ^= bytes[i] * 256U;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc >= 0x8000 ? (crc * 2) ^ 0x8005U : crc * 2) % 0x10000;
    }
  }
  return crc;
}

void pushCrc(Data& bytes) {
  const unsigned crc = crcOf(bytes, bytes.size());
  push(bytes, crc);
  push(bytes, crc / 256);
}

Data dynamixelHead(int id, std::size_t length) {
  Data bytes = {0xFF, 0xFF, 0xFD, 0x00};
  push(bytes, static_cast<std::size_t>(id));
  push(bytes, length);
  push(bytes, length / 256);
  return bytes;
}

unsigned sumOf(const Data& bytes, std::size_t end) {
  unsigned sum = 0;
  for (std::size_t i = 2; i < end; ++i) {
    sum += bytes[i];
  }
  return 255 - sum % 256;
}

void drop(Data& input, std::size_t count) { input.erase(input.begin(), input.begin() + static_cast<long>(count)); }

/// Counts the bytes of FF FF FD that have just gone by.
struct HeaderMatch {
  int matched = 0;

  bool isCompletedBy(std::uint8_t byte) {
    const bool isComplete = matched == 2 && byte == 0xFD;
    matched = byte == 0xFF ? std::min(matched + 1, 2) : 0;
    return isComplete;
  }
};

}  // namespace

std::optional<Request> takeDynamixelRequest(Data& input) {
  for (; input.size() >= 10; drop(input, 1)) {
    const std::size_t total = 7 + input[5] + 256U * input[6];
    if (input[0] != 0xFF || input[1] != 0xFF || input[2] != 0xFD || input[3] != 0 || total < 10 ||
        total > kLongestRequest) {
      continue;
    }
    if (input.size() < total) {
      break;
    }
    if (crcOf(input, total - 2) != input[total - 2] + 256U * input[total - 1]) {
      continue;
    }
    Request request{input[4], input[7], {}, total};
    HeaderMatch header;
    for (std::size_t i = 8; i < total - 2; ++i) {
      request.parameters.push_back(input[i]);
      i += header.isCompletedBy(input[i]) ? 1 : 0;
    }
    drop(input, total);
    return request;
  }
  return std::nullopt;
}

std::optional<Request> takeFeetechRequest(Data& input) {
  for (; input.size() >= 6; drop(input, 1)) {
    const std::size_t total = 4U + input[3];
    if (input[0] != 0xFF || input[1] != 0xFF || input[2] == 0xFF || total < 6) {
      continue;
    }
    if (input.size() < total) {
      break;
    }
    if (sumOf(input, total - 1) == input[total - 1]) {
      Request request{input[2], input[4], Data(input.data() + 5, input.data() + total - 1), total};
      drop(input, total);
      return request;
    }
  }
  return std::nullopt;
}

Data frameDynamixelAnswer(int id, const Answer& answer) {
  Data body = {0x55, answer.status};
  HeaderMatch header;
  for (const std::uint8_t byte : answer.data) {
    body.resize(body.size() + (header.isCompletedBy(byte) ? 2 : 1), byte);
  }
  Data bytes = dynamixelHead(id, body.size() + 2);
  std::ranges::copy(body, std::back_inserter(bytes));
  pushCrc(bytes);
  return bytes;
}

Data frameFastAnswers(const std::vector<std::pair<int, Answer>>& answers, std::size_t asked, std::size_t count) {
  Data bytes = dynamixelHead(0xFE, 1 + asked * (count + 4));
  bytes.push_back(0x55);
  for (const auto& [id, answer] : answers) {
    bytes.push_back(answer.status);
    push(bytes, static_cast<std::size_t>(id));
    std::ranges::copy(answer.data, std::back_inserter(bytes));
    pushCrc(bytes);
  }
  return bytes;
}

Data frameFeetechAnswer(int id, const Answer& answer) {
  Data bytes = {0xFF, 0xFF};
  push(bytes, static_cast<std::size_t>(id));
  push(bytes, answer.data.size() + 2);
  bytes.push_back(answer.status);
  std::ranges::copy(answer.data, std::back_inserter(bytes));
  push(bytes, sumOf(bytes, bytes.size()));
  return bytes;
}

}  // namespace emulator
