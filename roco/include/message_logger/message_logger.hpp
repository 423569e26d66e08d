// The macros of ANYbotics' message_logger. They write to roco::log, and have its rules for threads and failures.
#pragma once

#include "roco/Log.hpp"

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

#define MELO_DEBUG(...) ROCO_LOG_PRINT_(Debug, __VA_ARGS__)
#define MELO_DEBUG_STREAM(...) ROCO_LOG_STREAM_(Debug, __VA_ARGS__)
#define MELO_DEBUG_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_DEBUG(__VA_ARGS__))
#define MELO_DEBUG_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_DEBUG_STREAM(__VA_ARGS__))

#define MELO_INFO(...) ROCO_LOG_PRINT_(Info, __VA_ARGS__)
#define MELO_INFO_STREAM(...) ROCO_LOG_STREAM_(Info, __VA_ARGS__)
#define MELO_INFO_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_INFO(__VA_ARGS__))
#define MELO_INFO_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_INFO_STREAM(__VA_ARGS__))

#define MELO_WARN(...) ROCO_LOG_PRINT_(Warning, __VA_ARGS__)
#define MELO_WARN_STREAM(...) ROCO_LOG_STREAM_(Warning, __VA_ARGS__)
#define MELO_WARN_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_WARN(__VA_ARGS__))
#define MELO_WARN_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_WARN_STREAM(__VA_ARGS__))

#define MELO_ERROR(...) ROCO_LOG_PRINT_(Error, __VA_ARGS__)
#define MELO_ERROR_STREAM(...) ROCO_LOG_STREAM_(Error, __VA_ARGS__)
#define MELO_ERROR_THROTTLE(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_ERROR(__VA_ARGS__))
#define MELO_ERROR_THROTTLE_STREAM(seconds, ...) ROCO_LOG_THROTTLE_(seconds, MELO_ERROR_STREAM(__VA_ARGS__))
