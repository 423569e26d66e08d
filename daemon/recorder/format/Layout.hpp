// What rocoma puts into an MCAP file, as docs/recording-format.md describes it. Plain values, for any thread.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "JsonText.hpp"

namespace rocoma::recording {

using protocol::Json;
using protocol::toText;

/// Rises with any change that an older reader would misread. Every older version stays readable.
inline constexpr int kFormatVersion = 1;

inline constexpr std::string_view kMetadataName = "rocoma";
inline constexpr std::string_view kTickTopic = "/tick";
inline constexpr std::string_view kEventTopic = "/event";
inline constexpr std::string_view kConfigurationName = "config.yaml";

enum class Group : std::uint8_t { Timing, State, Command, Output, Motion, Value, Reference, Tuning, Goal };

inline constexpr std::array<std::string_view, 9> kGroupNames = {"timing", "state",     "command", "output", "motion",
                                                                "value",  "reference", "tuning",  "goal"};
inline constexpr std::array<std::string_view, 3> kTimingNames = {"wakeup_us", "tick_us", "step_us"};

/// One number in each tick.
struct Column {
  Group group = Group::Timing;
  std::string name;

  std::string title() const { return std::string(kGroupNames.at(static_cast<std::size_t>(group))) + "/" + name; }
};

struct Description {  // NOLINT(bugprone-exception-escape): destroying a Json can allocate.
  std::string robot;
  /// `stop`, `request`, `continuous` or `recovered`.
  std::string trigger;
  std::int64_t periodNanoseconds = 0;
  bool isRealRobot = true;
  /// Null with State and Command types of the user's own.
  Json interfaces;
  std::string configFile;
  std::vector<std::string> pluginPaths;
  /// In the order of their groups.
  std::vector<Column> columns;
  /// The same in all files from one run of a daemon.
  std::string run;
  /// Of the stop or request that the file was begun for.
  std::uint64_t triggerTick = 0;
};

struct Tick {
  /// Nanoseconds since 1970, at its start.
  std::uint64_t time = 0;
  std::uint64_t number = 0;
  /// What `getTime` gave in the step.
  std::uint64_t stepTime = 0;
  /// `ok`, `emergency`, `failproof`, or `none` if no controller gave a command.
  std::string layer;
  std::string controller;
  /// The controller whose step failed, if one did.
  std::string failed;
  bool isFirst = false;
  /// By column. NaN stands for none.
  std::vector<double> numbers;
};

struct Event {  // NOLINT(bugprone-exception-escape): as above.
  std::uint64_t tick = 0;
  std::string type;
  std::string controller;
  std::string kind;
  std::string message;
  /// Its further fields, by type.
  Json details = Json::object();
  /// Set by the reader.
  std::uint64_t time = 0;
};

// The decoders throw RecordingError.

std::string encode(const Description& description);
Description decodeDescription(std::string_view json);

std::string eventSchema();
std::string encode(const Event& event);
Event decodeEvent(std::string_view json);

}  // namespace rocoma::recording
