#include "Recording.hpp"

#include <algorithm>
#include <fstream>
#include <system_error>

namespace rocoma::recording {

Recording::Recording(std::filesystem::path file) : file_(std::move(file)) {
  flaws_ = read({[this](std::string_view name, const TextMap& entries) {
                   if (name == kMetadataName && !codec_) {
                     takeMetadata(entries);
                   }
                 },
                 [this](std::string_view name, std::string_view data) { attachments_[std::string(name)] = data; },
                 [this](auto... message) { takeMessage(message...); }});
  if (!codec_) {
    throw RecordingError(file_.string() + (flaws_.empty() ? ": it is an MCAP file, but not one of rocoma's recordings"
                                                          : ": it is truncated or damaged before its first tick"));
  }
}

std::vector<std::string> Recording::read(const McapVisitor& visitor) const try {
  if (std::error_code error; !std::filesystem::is_regular_file(file_, error)) {  // A pipe cannot be read twice.
    throw RecordingError(error ? "it cannot be read: " + error.message()
                               : "it is not a regular file; name one .mcap file");
  }
  std::ifstream stream(file_, std::ios::binary);
  if (!stream) {
    throw RecordingError("it cannot be read: " + std::generic_category().message(errno));
  }
  return readMcap(stream, visitor);
} catch (const RecordingError& error) {
  throw RecordingError(file_.string() + ": " + error.what());
}

void Recording::takeMetadata(const TextMap& entries) {
  const auto entry = [&](const std::string& key) { return entries.contains(key) ? entries.at(key) : ""; };
  if (const std::string version = entry("format_version"); version != std::to_string(kFormatVersion)) {
    throw RecordingError("it has format version '" + version.substr(0, 20) + "', and this rocoma reads up to " +
                         std::to_string(kFormatVersion) + "; use the rocoma that wrote it, or a newer one");
  }
  description_ = decodeDescription(entry("description"));
  codec_.emplace(description_.columns);
}

void Recording::takeMessage(std::string_view topic, std::uint64_t time, std::string_view data) {
  if (topic == kTickTopic) {
    firstTime_ = tickCount_++ == 0 ? time : std::min(firstTime_, time);
    lastTime_ = std::max(lastTime_, time);
  } else if (topic == kEventTopic) {
    if (events_.size() == kMaxEvents) {
      throw RecordingError("it has more than " + std::to_string(kMaxEvents) + " events");
    }
    events_.emplace_back(decodeEvent(data)).time = time;
  }
}

const Event* Recording::incident() const {
  for (const std::string_view type : {"stop", "request"}) {
    for (const std::uint64_t earliest : {description_.triggerTick, std::uint64_t{0}}) {
      const auto found = std::ranges::find_if(events_, [&](const Event& event) {
        return event.type == type && event.kind != "shutdown" && event.tick >= earliest;
      });
      if (found != events_.end()) {
        return &*found;
      }
    }
  }
  return nullptr;
}

void Recording::forEachTick(const std::function<void(const Tick&)>& visit) const {
  Tick tick;
  std::uint64_t count = 0;
  read({.onMessage = [&](std::string_view topic, std::uint64_t time, std::string_view data) {
    if (topic == kTickTopic && ++count <= tickCount_) {  // The file may have grown since it was opened.
      tick.time = time;
      codec_->decode(data, tick);
      visit(tick);
    }
  }});
}

}  // namespace rocoma::recording
