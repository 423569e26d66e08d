// The manager's status and events, as both the socket and the recordings give it. Any thread but the control thread.
#pragma once

#include <array>

#include "JsonText.hpp"
#include "system/Assembly.hpp"

namespace rocomad {

using rocoma::protocol::Json;

template <class Enum, class... Words>
const char* wordFor(Enum value, Words... words) {
  return std::array<const char*, sizeof...(Words)>{words...}.at(static_cast<std::size_t>(value));
}

Json faultReport(const std::optional<rocoma::Fault>& fault);
Json layerReport(const rocoma::Status& status);
Json eventReport(const rocoma::Event& event);

}  // namespace rocomad
