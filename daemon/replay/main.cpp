// rocoma-replay: rocomactl becomes this program for a replay or a recovery, so that an e-stop never waits for its
// libraries to load.
#include <algorithm>
#include <cmath>
#include <csignal>
#include <iostream>

#include "recorder/Recovery.hpp"
#include "replay/ReplaySource.hpp"
#include "replay/ReplayedController.hpp"
#include "system/Assembly.hpp"
#include "text/Printable.hpp"

namespace rocomad {
namespace {

using rocoma::protocol::Json;
using rocoma::protocol::toText;
using rocoma::recording::Event;
using rocoma::recording::Recording;
using rocoma::recording::Tick;
using text::printable;

enum ReplayVerdict : int { kSame = 0, kDifferent = 1, kUnusable = 2 };

std::string numberText(double number) {
  std::string text = std::isnan(number) ? "nothing" : "";
  if (text.empty()) {
    rocoma::recording::appendNumber(text, number);
  }
  return text;
}

/// Steps a controller through each run that a recording has of it, and reports each run as it ends.
class Replay {
 public:
  explicit Replay(const Json& request) : request_(request), source_(request) {}

  ReplayVerdict run() {
    std::ranges::for_each(source_.warnings, warn);
    controller_.emplace(source_.config, source_.name, source_.recordings.front().description());
    for (const Recording& recording : source_.recordings) {
      for (const Event& event : recording.events()) {
        controller_->addEvent(event);
      }
    }
    const workers::TimePoint began = workers::Clock::now();
    for (const Recording& recording : source_.recordings) {
      useColumnsOf(recording);
      recording.forEachTick([this](const Tick& tick) { visit(tick); });
    }
    endRun();
    std::ranges::for_each(controller_->warnings(), warn);
    if (request_.contains("break-at") && !hasBroken_) {
      warn("--break-at was never reached: " + source_.name + " has no step in that tick");
    }
    const double recorded = static_cast<double>(ticks_) * 1e-9 *
                            static_cast<double>(source_.recordings.front().description().periodNanoseconds);
    const double speed = recorded / workers::toSeconds(workers::Clock::now() - began);
    if (request_.at("json") == true) {
      std::cout << toText({{"controller", source_.name}, {"runs", runs_}, {"speed", speed}}) << '\n';
    } else {
      say(std::to_string(ticks_) + " ticks at " + numberText(std::round(10 * speed) / 10) + " times real time");
    }
    return verdict_;
  }

 private:
  static void warn(const std::string& text) { std::cerr << "rocomactl: " << printable(text) << '\n'; }

  /// At once, since the next step may crash or hang as it did on the robot.
  void say(const std::string& line) const {
    if (request_.at("json") != true) {
      rocoma::flushLog();
      std::cout << printable(line) << std::endl;
    }
  }

  void useColumnsOf(const Recording& recording) {
    controller_->useColumnsOf(recording.codec(), source_.recordedName);
    outputColumns_.clear();
    for (const std::string& name : controller_->commandNames()) {
      outputColumns_.push_back(recording.codec().find(rocoma::recording::Group::Output, name));
    }
  }

  void visit(const Tick& tick) {
    if (ticks_ > 0 && tick.number <= lastTick_) {  // Two files overlap.
      return;
    }
    if (tick.number >= source_.firstTick && tick.number <= source_.lastTick) {
      const bool hasGap = ticks_++ > 0 && tick.number != lastTick_ + 1;
      lastTick_ = tick.number;
      take(tick, hasGap);
    }
  }

  void take(const Tick& tick, bool hasGap) {
    const bool hasCommanded = tick.controller == source_.recordedName;
    const Event* const fault =
        !hasCommanded && source_.faults.contains(tick.number) ? source_.faults.at(tick.number) : nullptr;
    const bool hasHung = fault != nullptr && fault->kind == "hang";
    const bool hasFailed = !hasCommanded && (tick.failed == source_.recordedName || hasHung);
    if (hasGap || (hasCommanded ? tick.isFirst : !hasFailed)) {
      endRun();
    }
    if (!hasCommanded && !hasFailed) {
      controller_->observe(tick);
      return;
    }
    if (run_.is_null()) {
      beginRun(tick, hasFailed ? ticks_ > 1 && !hasGap : tick.isFirst);
    }
    run_["last_tick"] = tick.number;
    if (hasFailed) {
      noteRecordedFault(tick, fault != nullptr ? *fault : Event());
    }
    if (run_.at("fault").is_null()) {
      step(tick, hasCommanded, hasCommanded ? tick.failed.empty() : !hasHung);
    }
    if (hasFailed) {
      endRun();
    }
  }

  void noteRecordedFault(const Tick& tick, const Event& fault) {
    run_["recorded_fault"] = {{"tick", tick.number}, {"kind", fault.kind}, {"message", fault.message}};
    say("  at tick " + std::to_string(tick.number) + " the recording has its fault" +
        (fault.kind.empty() ? "" : ": " + fault.kind + ": " + fault.message));
  }

  void beginRun(const Tick& tick, bool isWhole) {
    run_ = {{"first_tick", tick.number},
            {"from_start", isWhole},
            {"difference", nullptr},
            {"fault", nullptr},
            {"recorded_fault", nullptr}};
    say(source_.name + (source_.name == source_.recordedName ? "" : ", instead of " + source_.recordedName + ",") +
        " from tick " + std::to_string(tick.number));
    if (!isWhole) {
      say(controller_->canResume()
              ? "  it was running before that tick, and continues with its recorded state"
              : "  it was running before that tick, and restarts here: its internal state will differ");
    }
  }

  void step(const Tick& tick, bool hasCommanded, bool hasInput) {
    if (request_.contains("break-at") && request_.at("break-at") == tick.number) {
      say("  stopping for the debugger before tick " + std::to_string(tick.number));
      hasBroken_ = true;
      std::raise(SIGTRAP);
    }
    const rocoma::Outcome outcome =
        controller_->step(tick, workers::TimePoint(workers::Duration(tick.stepTime)), hasInput);
    if (!outcome.isOk()) {
      verdict_ = kDifferent;
      run_["fault"] = {
          {"tick", tick.number}, {"kind", rocoma::nameOf(outcome.kind)}, {"message", outcome.message.view()}};
      say("  at tick " + std::to_string(tick.number) + " the replay fails: " +
          std::string(rocoma::nameOf(outcome.kind)) + ": " + std::string(outcome.message.view()));
    } else if (!hasCommanded) {
      say("  the replay gives a valid command there");
    } else if (run_.at("difference").is_null()) {
      compare(tick);
    }
  }

  void compare(const Tick& tick) {
    for (std::size_t i = 0; i < outputColumns_.size(); ++i) {
      const double recorded = outputColumns_[i] ? tick.numbers[*outputColumns_[i]] : std::nan("");
      const double replayed = controller_->output().get({i}).value_or(std::nan(""));
      if (!(std::abs(recorded - replayed) <= tolerance_) && !(std::isnan(recorded) && std::isnan(replayed))) {
        const std::string& name = controller_->commandNames()[i];
        verdict_ = kDifferent;
        run_["difference"] = {
            {"tick", tick.number}, {"interface", name}, {"recorded", recorded}, {"replayed", replayed}};
        say("  at tick " + std::to_string(tick.number) + " the commands first differ: " + name + " was " +
            numberText(recorded) + ", and is now " + numberText(replayed));
        return;
      }
    }
  }

  void endRun() {
    controller_->stop();
    if (run_.is_null()) {
      return;
    }
    if (run_.at("difference").is_null()) {
      const Json& end = run_.at("fault").is_null() ? run_.at("last_tick") : run_.at("fault").at("tick");
      say("  no command differs up to tick " + end.dump());
    }
    runs_.push_back(std::exchange(run_, nullptr));
  }

  const Json request_;
  const double tolerance_ = request_.value("tolerance", 0.0);
  const ReplaySource source_;
  std::optional<ReplayedController> controller_;
  std::vector<std::optional<std::size_t>> outputColumns_;

  std::uint64_t ticks_ = 0;
  std::uint64_t lastTick_ = 0;
  bool hasBroken_ = false;
  Json run_;
  Json runs_ = Json::array();
  ReplayVerdict verdict_ = kSame;
};

int refuse(const char* request, const std::string& reason) {
  rocoma::flushLog();
  if (const Json given = Json::parse(request, nullptr, false);
      given.is_object() && given.value("json", Json()) == true) {
    std::cout << toText({{"error", {{"message", reason}}}}) << '\n';
  }
  std::cerr << "rocomactl: " << text::printableLines(reason);
  return kUnusable;
}

/// All of `rocomactl replay` after its command line, which comes as JSON. Returns rocomactl's exit code. Main thread.
int runReplay(const char* request) try {
  rocoma::startLogService();
  return Replay(Json::parse(request)).run();
} catch (const Json::exception& error) {
  return refuse(request, std::string("the recording's events are damaged, or rocoma-replay was started by hand: ") +
                             error.what());
} catch (const std::exception& error) {
  return refuse(request, error.what());
}

}  // namespace
}  // namespace rocomad

int main(int argc, char** argv) try {
  if (argc == 3 && std::string_view(argv[1]) == "recover") {
    return rocomad::runRecovery(argv[2]);
  }
  return rocomad::runReplay(argc == 2 ? argv[1] : "");
} catch (const std::exception& error) {
  std::cerr << "rocomactl: " << text::printableLines(error.what());
  return 2;
}
