// The fault bits of Dynamixel's Hardware Error Status and of Feetech's status. Any thread but the control thread.
#pragma once

#include <array>
#include <string>

#include "bus/Protocol.hpp"

namespace servo {

inline constexpr unsigned kVoltageFault = 0x01, kHeatFault = 0x04, kOverloadFault = 0x20;

/// Such as `overload, overheating`. Empty if no bit is set.
inline std::string namesOfFaults(const Protocol& protocol, unsigned bits) {
  using Names = std::array<const char*, 8>;
  constexpr Names kDynamixel = {"input voltage",    "bit 1",    "overheating", "encoder",
                                "electrical shock", "overload", "bit 6",       "bit 7"};
  constexpr Names kFeetech = {"input voltage", "encoder",  "overheating", "overcurrent",
                              "bit 4",         "overload", "bit 6",       "bit 7"};
  std::string names;
  for (unsigned bit = 0; bit < 8; ++bit) {
    if (((bits >> bit) & 1U) != 0) {
      names.append(names.empty() ? "" : ", ").append((&protocol == &kFeetechProtocol ? kFeetech : kDynamixel).at(bit));
    }
  }
  return names;
}

}  // namespace servo
