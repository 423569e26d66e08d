// Between CDR and JSON, in which a message is an object with its field names. Any thread.
#pragma once

#include <stdexcept>

#include "JsonText.hpp"
#include "wire/Dds.hpp"
#include "wire/Messages.hpp"

namespace ros2 {

using rocoma::protocol::Json;

/// About as many as the daemon takes in a goal.
inline constexpr std::size_t kMaxValuesInMessage = 750'000;

class DecodeError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Little-endian. A missing field is zero or empty, and a number that is null is NaN. A key of no field is ignored.
Payload encode(const Type& type, const Json& message);

/// Throws DecodeError. It checks each count against the bytes that remain, before it allocates.
Json decode(const Type& type, const Payload& payload);

/// False if any number in it is NaN or infinite.
bool isFinite(const Json& value);

Json toStamp(WallTime time);
/// For a time or a duration.
double toSeconds(const Json& stamp);

}  // namespace ros2
