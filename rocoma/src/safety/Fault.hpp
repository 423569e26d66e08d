#pragma once

#include <cstdint>
#include <string_view>

#include "rocoma/detail/Outcome.hpp"
#include "safety/ShortText.hpp"

namespace rocoma {

using detail::FaultKind;
using detail::Outcome;

inline constexpr std::size_t kMaxNameBytes = 64;

/// Why something was stopped or warned about. Making or copying one never allocates, so any thread may.
struct Fault {
  FaultKind kind = FaultKind::None;
  /// The controller or device at fault; for a stop from outside, the controller that was in command.
  roco::detail::FixedText<kMaxNameBytes> controller;
  std::uint64_t tick = 0;
  roco::detail::Message message;

  /// Like `=`, but it touches only as much memory as the texts are long.
  void assign(const Fault& other) noexcept {
    const auto& [otherKind, otherController, otherTick, otherMessage] = other;  // So that no field can be forgotten.
    kind = otherKind;
    controller.assign(otherController.view());
    tick = otherTick;
    message.assign(otherMessage.view());
  }
};

/// The name in logs and on the socket. Any thread.
std::string_view nameOf(FaultKind kind) noexcept;

/// Whether somebody asked for this stop, rather than something having failed. Any thread.
constexpr bool isRequested(FaultKind kind) { return kind >= FaultKind::OperatorStop; }

}  // namespace rocoma
