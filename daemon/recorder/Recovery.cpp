#include "recorder/Recovery.hpp"

#include <iostream>
#include <sstream>

#include "recorder/RecordingWriter.hpp"
#include "recorder/RingFile.hpp"
#include "system/Assembly.hpp"
#include "text/Printable.hpp"

namespace rocomad {
namespace {

template <class Function>
void forEachLineOf(const DurableLines& journal, Function function) {
  std::istringstream lines{std::string(journal.text())};
  for (std::string line; std::getline(lines, line);) {
    function(line);
  }
}

std::vector<std::string> writeRecordingOf(RingFile& file) {
  const RingFile::Head& head = file.head();
  const rocoma::FlightRing ring(head.shape, file.ringMemory());
  if (ring.end() == 0) {
    return {};
  }
  const std::uint64_t lastTick = ring.frame(ring.end() - 1).tick;
  std::vector<RecordedController> controllers;
  forEachLineOf(file.controllers(), [&](const std::string& line) { controllers.push_back(decodeController(line)); });
  EventBuffer events;
  forEachLineOf(file.events(), [&](const std::string& line) { events.add(rocoma::recording::decodeEvent(line)); });
  events.add({.tick = lastTick,
              .type = "request",
              .message = "the daemon ended here without a shutdown, and this was recovered from memory"});

  RecordingFolder folder(head.directory, head.maxBytes);
  RecordingWriter::Sources sources{
      [&] { return controllers; }, ring, events, folder, rocoma::recording::decodeDescription(head.description),
      head.configuration};
  // The oldest frame may have been half overwritten.
  RecordingWriter writer(sources, "recovered", lastTick,
                         ring.end() - std::min<std::uint64_t>(ring.end(), head.shape.ticks - 1));
  while (writer.proceed(workers::TimePoint::max()) == RecordingWriter::Progress::Behind) {
  }
  writer.finish();
  return writer.files();
}

}  // namespace

std::vector<std::string> recoverRecordings(const std::optional<std::filesystem::path>& directory) {
  std::vector<std::string> recordings;
  for (const auto& file : RingFile::findAll()) {
    std::error_code error;
    if (!std::filesystem::exists(file->head().directory, error) && !error && file->claim()) {
      file->remove();
    } else if ((!directory || std::filesystem::equivalent(*directory, file->head().directory, error)) &&
               file->claim()) {
      std::ranges::move(writeRecordingOf(*file), std::back_inserter(recordings));
      file->remove();
    }
  }
  return recordings;
}

int runRecovery(const char* request) try {
  using rocoma::protocol::Json;
  rocoma::startLogService();
  const Json given = Json::parse(request);
  const auto files = recoverRecordings(
      given.contains("directory") ? std::optional(given["directory"].get<std::string>()) : std::nullopt);
  if (given.value("json", false)) {
    std::cout << rocoma::protocol::toText({{"files", files}}) << '\n';
    return 0;
  }
  for (const std::string& file : files) {
    std::cout << text::printable(file) << '\n';
  }
  std::cerr << (files.empty() ? "rocomactl: no daemon of this user has left a recording in memory\n" : "");
  return 0;
} catch (const std::exception& error) {
  std::cerr << "rocomactl: " << text::printableLines(error.what());
  return 2;
}

}  // namespace rocomad
