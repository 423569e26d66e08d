#pragma once

#include "Servo.hpp"

namespace emulator {

struct Request {
  int id = 0;
  int instruction = 0;
  Data parameters;
  /// Its bytes on the wire.
  std::size_t length = 0;
};

/// These remove the first whole request from `input`, with all bad bytes before it.
std::optional<Request> takeDynamixelRequest(Data& input);
std::optional<Request> takeFeetechRequest(Data& input);

Data frameDynamixelAnswer(int id, const Answer& answer);
Data frameFeetechAnswer(int id, const Answer& answer);

/// The one packet that all servos make together for a fast sync read. It ends early if fewer than `asked` answer.
Data frameFastAnswers(const std::vector<std::pair<int, Answer>>& answers, std::size_t asked, std::size_t count);

}  // namespace emulator
