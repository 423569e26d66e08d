#pragma once

#include <string_view>

#include "manager/Reports.hpp"

namespace rocoma {

/// The name in logs and on the socket. Any thread.
std::string_view nameOf(Layer layer) noexcept;

/// Tells the log of an event, in one line. Any thread.
void logEvent(const Event& event);

}  // namespace rocoma
