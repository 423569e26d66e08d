// The macros of ANYbotics' message_logger. They write to roco::log, and have its rules for threads and failures.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

#include "roco/Log.hpp"

/// Terminal colours. The daemon's log removes them.
namespace message_logger::color {
const std::string black = "\033[0;30m";
const std::string red = "\033[0;31m";
const std::string green = "\033[0;32m";
const std::string yellow = "\033[0;33m";
const std::string blue = "\033[0;34m";
const std::string magenta = "\033[0;35m";
const std::string cyan = "\033[0;36m";
const std::string white = "\033[0;37m";
const std::string def = "\033[0m";
}  // namespace message_logger::color

#define ROCO_LOG_PRINT_(level, ...) ::roco::log::print(::roco::log::Level::level, __VA_ARGS__)

#define ROCO_LOG_STREAM_(level, ...)                                    \
  do {                                                                  \
    if (::roco::log::detail::isEnabled(::roco::log::Level::level)) {    \
      ::roco::log::detail::Line rocoLogLine(::roco::log::Level::level); \
      rocoLogLine.stream() << __VA_ARGS__;                              \
    }                                                                   \
  } while (false)

#define ROCO_LOG_THROTTLE_(seconds, ...)                  \
  do {                                                    \
    static ::roco::log::detail::Throttle rocoLogThrottle; \
    if (rocoLogThrottle.admits(seconds)) {                \
      __VA_ARGS__;                                        \
    }                                                     \
  } while (false)

#define ROCO_LOG_ONCE_(...) ROCO_LOG_THROTTLE_(1e300, __VA_ARGS__)

#define ROCO_LOG_PLACE_ "[" << __func__ << " at " << __FILE__ << ":" << __LINE__ << "] "
#define ROCO_LOG_FORMATTED_(...) ::roco::log::detail::format(__VA_ARGS__).data()

// These throw a std::runtime_error with the text, and so they allocate. In a hook, that is a fault of the controller.
#define MELO_FATAL(...) throw ::std::runtime_error(ROCO_LOG_FORMATTED_(__VA_ARGS__))
#define MELO_FATAL_STREAM(...)                     \
  do {                                             \
    ::std::ostringstream rocoLogText;              \
    rocoLogText << __VA_ARGS__;                    \
    throw ::std::runtime_error(rocoLogText.str()); \
  } while (false)
#define MELO_FATAL_FP(...) MELO_FATAL_STREAM_FP(ROCO_LOG_FORMATTED_(__VA_ARGS__))
#define MELO_FATAL_STREAM_FP(...) MELO_FATAL_STREAM(ROCO_LOG_PLACE_ << __VA_ARGS__)

#define MELO_DEBUG(...) ROCO_LOG_PRINT_(Debug, __VA_ARGS__)
#define MELO_DEBUG_STREAM(...) ROCO_LOG_STREAM_(Debug, __VA_ARGS__)
#define MELO_DEBUG_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_DEBUG(__VA_ARGS__))
#define MELO_DEBUG_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_DEBUG_STREAM(__VA_ARGS__))
#define MELO_DEBUG_ONCE(...) ROCO_LOG_ONCE_(MELO_DEBUG(__VA_ARGS__))
#define MELO_DEBUG_STREAM_ONCE(...) ROCO_LOG_ONCE_(MELO_DEBUG_STREAM(__VA_ARGS__))
#define MELO_DEBUG_FP(...) MELO_DEBUG_STREAM_FP(ROCO_LOG_FORMATTED_(__VA_ARGS__))
#define MELO_DEBUG_STREAM_FP(...) MELO_DEBUG_STREAM(ROCO_LOG_PLACE_ << __VA_ARGS__)

#define MELO_INFO(...) ROCO_LOG_PRINT_(Info, __VA_ARGS__)
#define MELO_INFO_STREAM(...) ROCO_LOG_STREAM_(Info, __VA_ARGS__)
#define MELO_INFO_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_INFO(__VA_ARGS__))
#define MELO_INFO_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_INFO_STREAM(__VA_ARGS__))
#define MELO_INFO_ONCE(...) ROCO_LOG_ONCE_(MELO_INFO(__VA_ARGS__))
#define MELO_INFO_STREAM_ONCE(...) ROCO_LOG_ONCE_(MELO_INFO_STREAM(__VA_ARGS__))
#define MELO_INFO_FP(...) MELO_INFO_STREAM_FP(ROCO_LOG_FORMATTED_(__VA_ARGS__))
#define MELO_INFO_STREAM_FP(...) MELO_INFO_STREAM(ROCO_LOG_PLACE_ << __VA_ARGS__)

#define MELO_WARN(...) ROCO_LOG_PRINT_(Warning, __VA_ARGS__)
#define MELO_WARN_STREAM(...) ROCO_LOG_STREAM_(Warning, __VA_ARGS__)
#define MELO_WARN_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_WARN(__VA_ARGS__))
#define MELO_WARN_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_WARN_STREAM(__VA_ARGS__))
#define MELO_WARN_ONCE(...) ROCO_LOG_ONCE_(MELO_WARN(__VA_ARGS__))
#define MELO_WARN_STREAM_ONCE(...) ROCO_LOG_ONCE_(MELO_WARN_STREAM(__VA_ARGS__))
#define MELO_WARN_FP(...) MELO_WARN_STREAM_FP(ROCO_LOG_FORMATTED_(__VA_ARGS__))
#define MELO_WARN_STREAM_FP(...) MELO_WARN_STREAM(ROCO_LOG_PLACE_ << __VA_ARGS__)

#define MELO_ERROR(...) ROCO_LOG_PRINT_(Error, __VA_ARGS__)
#define MELO_ERROR_STREAM(...) ROCO_LOG_STREAM_(Error, __VA_ARGS__)
#define MELO_ERROR_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_ERROR(__VA_ARGS__))
#define MELO_ERROR_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_ERROR_STREAM(__VA_ARGS__))
#define MELO_ERROR_ONCE(...) ROCO_LOG_ONCE_(MELO_ERROR(__VA_ARGS__))
#define MELO_ERROR_STREAM_ONCE(...) ROCO_LOG_ONCE_(MELO_ERROR_STREAM(__VA_ARGS__))
#define MELO_ERROR_FP(...) MELO_ERROR_STREAM_FP(ROCO_LOG_FORMATTED_(__VA_ARGS__))
#define MELO_ERROR_STREAM_FP(...) MELO_ERROR_STREAM(ROCO_LOG_PLACE_ << __VA_ARGS__)
