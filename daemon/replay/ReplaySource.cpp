#include "replay/ReplaySource.hpp"

#include <algorithm>

#include "text/Names.hpp"

namespace rocomad {
namespace {

using rocoma::recording::Event;
using rocoma::recording::Recording;
using rocoma::recording::RecordingError;

bool isFaultOfStep(const Event& event) {
  bool isOfStep = false;
  for (auto kind = static_cast<int>(rocoma::FaultKind::ReturnedFalse);
       kind <= static_cast<int>(rocoma::FaultKind::Crash); ++kind) {
    isOfStep = isOfStep || event.kind == rocoma::nameOf(static_cast<rocoma::FaultKind>(kind));
  }
  return isOfStep && event.type == "stop";
}

}  // namespace

ReplaySource::ReplaySource(const rocoma::recording::Json& request) {
  for (const std::string& file : request.at("files").get<std::vector<std::string>>()) {
    const Recording& recording = recordings.emplace_back(file);
    if (recording.description().interfaces.is_null()) {
      throw RecordingError(file + " has no states to replay: its robot has State and Command types of its own");
    }
    if (recording.description().run != recordings.front().description().run) {
      throw RecordingError(file + " and " + recordings.front().file().string() +
                           " are from different runs of the daemon; replay them one at a time");
    }
    for (const std::string& flaw : recording.flaws()) {
      warnings.push_back(std::string(file).append(": ").append(flaw));
    }
  }
  recordings.sort([](const Recording& one, const Recording& other) { return one.firstTime() < other.firstTime(); });
  readConfiguration(request, chooseLoad(chooseController(request)));
}

std::vector<const Event*> ReplaySource::events() const {
  std::vector<const Event*> all;
  for (const Recording& recording : recordings) {
    std::ranges::transform(recording.events(), std::back_inserter(all), [](const Event& event) { return &event; });
  }
  return all;
}

std::uint64_t ReplaySource::chooseController(const rocoma::recording::Json& request) {
  std::map<std::string, std::uint64_t> lastTicks;
  std::string usual;
  for (const Recording& recording : recordings) {
    recording.forEachTick([&](const rocoma::recording::Tick& tick) {
      lastTicks[tick.controller] = lastTicks[tick.failed] = tick.number;
      usual = tick.layer == "ok" ? tick.controller : usual;
    });
  }
  lastTicks.erase("");
  // A file can also hold an earlier stop than the one that it was made for.
  const std::uint64_t triggerTick = recordings.front().description().triggerTick;
  std::vector<const Event*> all = events();
  std::ranges::stable_partition(all, [&](const Event* event) { return event->tick >= triggerTick; });
  const auto culprit = std::ranges::find_if(all, [&](const Event* event) {
    return isFaultOfStep(*event) && (lastTicks.contains(event->controller) || event->kind == "hang");
  });
  usual = culprit != all.end() ? (*culprit)->controller : usual;
  name = request.value("controller", usual);
  recordedName = lastTicks.contains(name) ? name : usual;
  if (recordedName.empty()) {
    throw RecordingError("only the emergency layers command in this recording; name one with --controller");
  }
  for (const Event* event : all) {
    if (isFaultOfStep(*event) && event->controller == recordedName) {
      faults.emplace(event->tick, event);
    }
  }
  const auto fault = faults.lower_bound(triggerTick) != faults.end() ? faults.lower_bound(triggerTick) : faults.begin();
  return fault != faults.end() ? fault->first : lastTicks[recordedName];
}

const Event* ReplaySource::chooseLoad(std::uint64_t tick) {
  const Event* inForce = nullptr;
  for (const Event* event : events()) {
    if (event->type == "load" && event->controller == name && (event->tick <= tick || name != recordedName)) {
      inForce = event;
    }
    if (event->type == "load" && event->controller == recordedName) {
      event->tick <= tick ? firstTick = std::max(firstTick, event->tick) : lastTick = std::min(lastTick, event->tick);
      warnings.push_back(text::quote(recordedName) + " was loaded again at tick " + std::to_string(event->tick) +
                         (event->tick <= tick ? ", so the replay begins there" : ", so the replay ends there"));
    }
  }
  return inForce;
}

void ReplaySource::readConfiguration(const rocoma::recording::Json& request, const Event* load) {
  const Recording& recording = recordings.front();
  const auto start = recording.attachments().find(std::string(rocoma::recording::kConfigurationName));
  if (request.contains("config")) {
    config = readConfigButRobot(request.at("config").get<std::string>());
  } else if (load != nullptr || start != recording.attachments().end()) {
    config = parseConfigButRobot(load != nullptr ? load->details.at("config").get<std::string>() : start->second,
                                 recording.description().configFile);
    config.pluginPaths.assign(recording.description().pluginPaths.begin(), recording.description().pluginPaths.end());
  } else {
    throw RecordingError(recording.file().string() + " does not contain its configuration; give one with --config");
  }
  if (request.contains("plugin-path")) {
    config.pluginPaths.emplace(config.pluginPaths.begin(), request.at("plugin-path").get<std::string>());
  }
}

}  // namespace rocomad
