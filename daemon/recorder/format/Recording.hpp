#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "Mcap.hpp"
#include "TickCodec.hpp"

namespace rocoma::recording {

/// A recording, open for reading. Its ticks stay in the file, so its size does not matter.
/// Any thread but the control thread. Every failure is a RecordingError that starts with the file.
class Recording {
 public:
  static constexpr std::size_t kMaxEvents = 100'000;

  explicit Recording(std::filesystem::path file);

  const std::filesystem::path& file() const { return file_; }
  const Description& description() const { return description_; }
  const TickCodec& codec() const { return *codec_; }
  const TextMap& attachments() const { return attachments_; }
  const std::vector<Event>& events() const { return events_; }
  /// What is missing from the file, in sentences.
  const std::vector<std::string>& flaws() const { return flaws_; }

  std::uint64_t tickCount() const { return tickCount_; }
  /// Of the ticks, in nanoseconds since 1970.
  std::uint64_t firstTime() const { return firstTime_; }
  std::uint64_t lastTime() const { return lastTime_; }

  /// The stop that the file was made for, or else the first other than a shutdown, or else the operator's request.
  /// May be null.
  const Event* incident() const;

  void forEachTick(const std::function<void(const Tick&)>& visit) const;

 private:
  std::vector<std::string> read(const McapVisitor& visitor) const;
  void takeMetadata(const TextMap& entries);
  void takeMessage(std::string_view topic, std::uint64_t time, std::string_view data);

  std::filesystem::path file_;
  Description description_;
  std::optional<TickCodec> codec_;
  TextMap attachments_;
  std::vector<Event> events_;
  std::vector<std::string> flaws_;
  std::uint64_t tickCount_ = 0;
  std::uint64_t firstTime_ = 0;
  std::uint64_t lastTime_ = 0;
};

}  // namespace rocoma::recording
