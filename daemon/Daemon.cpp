#include "Daemon.hpp"

#include <csignal>
#include <cstring>
#include <iostream>

#include "ServiceManager.hpp"
#include "message_logger/message_logger.hpp"
#include "process/CrashHandler.hpp"
#include "process/PriorityGuard.hpp"
#include "process/SignalThread.hpp"
#include "recorder/Recorder.hpp"
#include "socket/Server.hpp"
#include "socket/SocketFile.hpp"
#include "system/Assembly.hpp"
#include "text/Printable.hpp"
#include "workers/Poll.hpp"
#include "workers/Wakeup.hpp"

namespace rocomad {
namespace {

/// A client that connects at once should find the daemon as it is meant to start, but must not wait long for that.
/// A stop does not wait at all.
constexpr auto kLongestWaitForStart = std::chrono::milliseconds(100);

constexpr auto kDiskTimeout = std::chrono::seconds(10);

class Daemon {
 public:
  explicit Daemon(const CommandLine& commandLine) : commandLine_(commandLine) {}

  void load() {
    config_ = readConfig(commandLine_.config);
    config_.pluginPaths.insert(config_.pluginPaths.begin(), commandLine_.pluginPaths.begin(),
                               commandLine_.pluginPaths.end());
    if (commandLine_.startsLatched) {
      config_.system.startsLatched = true;
      config_.start.reset();
    }
    workers::chooseOrdinaryCpus(config_.reservedCpu);
    highestControllerPriority = std::max(config_.system.realTime.priority - 2, 0);
    if (!commandLine_.onlyChecks) {  // First, so that a second daemon runs no plugin's code.
      socketFile_.emplace(commandLine_.socket, commandLine_.socketGroup);
      server_.emplace(socketFile_->takeListener());
    }
    if (config_.record) {
      recorder_.emplace(config_);
    }
    assembly_.emplace(config_);
    system_ =
        assembly_->makeSystem({[this](const rocoma::Event& event) { onEvent(event); }, [this] { exitWanted_.notify(); },
                               [this](const auto&... goal) { onGoal(goal...); }});
    assembly_->populate(*system_);
    for (const rocoma::StopValues::Line& line : system_->robotInfo().stopValues) {
      if (line.isUnstated) {
        MELO_WARN_STREAM("the command '" << line.name << "' keeps its value at a stop; under robot.on_stop, give it a "
                                         << "number, or the value keep");
      }
    }
    if (recorder_) {
      recorder_->plan(*system_);
    }
  }

  void reportCheck() const {
    warnOfUnreadRobotParameters(config_.robot, /*isOpen=*/false);
    rocoma::flushLog();
    std::cout << "the configuration is valid: robot " << config_.robot.name.name << ", " << config_.controllers.size()
              << " controller(s), " << config_.emergencyControllers.size() << " emergency controller(s), failproof "
              << config_.failproof.name.name << '\n';
    for (const rocoma::StopValues::Line& line : system_->robotInfo().stopValues) {
      std::cout << "at a stop, " << text::printable(line.name + " " + line.meaning) << '\n';
    }
    for (const std::string& name : assembly_->unisolatedControllers()) {
      std::cout << text::printable(name) << " is not isolated: if it crashes, the daemon has to be restarted\n";
    }
    std::cout.flush();
  }

  void run() {
    const int operatorPriority = std::max(acquireRealTime() - 1, 0);  // Above every thread of a controller's.
    if (operatorPriority > 0) {                                       // The loop may have got less than it asked for.
      highestControllerPriority = operatorPriority - 1;
    }
    surviveCrashes(system_.get());

    Recorder* const recorder = recorder_ ? &*recorder_ : nullptr;
    if (recorder != nullptr) {
      recorder->start();
    }
    system_->operate().allowLoads(*assembly_, loadHooks());
    const rocoma::StopMark beforeAnyStop = system_->operate().mark();
    signals_.setHandlers({[this](int signal) { onSignal(signal); },
                          [guard = PriorityGuard(system_->operate())]() mutable { guard.check(); },
                          PriorityGuard::kPeriod, operatorPriority});
    server_->start({*system_, recorder}, operatorPriority);
    if (const rocoma::Outcome opened = system_->start(); !opened.isOk()) {
      failureCode_ = mayWorkLater(opened) ? kRobotNotOpened : kNotStarted;
      refuseEntry(config_.robot, std::string(opened.message.view()));
    }
    isRunning_ = true;
    warnOfUnreadRobotParameters(config_.robot, /*isOpen=*/true);
    startController(beforeAnyStop);
    server_->serveEverything();
    MELO_INFO_STREAM("ready: " << config_.robot.name.name << " at " << 1.0 / workers::toSeconds(config_.system.period)
                               << " Hz, socket " << commandLine_.socket);
    service_.notify("READY=1");
    awaitExit();
    service_.notify("STOPPING=1");
  }

  ExitCode end(ExitCode code) {
    auto ending = system_ ? system_->shutDown() : rocoma::ControlSystem::Ending{true, true};
    const bool isRecordingOver = !recorder_ || recorder_->finish(workers::Clock::now() + kDiskTimeout);
    ending.isEverythingJoined = ending.isEverythingJoined && isRecordingOver;
    signals_.setHandlers({[](int) {}});
    if (server_) {
      server_->stop();
    }
    socketFile_.reset();
    if (isRunning_) {
      code = ending.isRobotClosed ? code : kRobotFailed;
      MELO_INFO("shut down");
    }
    endIfCrashed();
    surviveCrashes(nullptr);
    if (!ending.isEverythingJoined ||
        !ending.isRobotClosed) {  // Destructors would pull objects and libraries from under those threads.
      rocoma::flushLog();
      std::_Exit(code);
    }
    return code;
  }

  ExitCode failureCode() const { return failureCode_; }

 private:
  /// A driver may read its parameters only when it opens the device. An error in those has the file's name in it.
  bool mayWorkLater(const rocoma::Outcome& opened) const {
    const auto names = [&](const std::string& file) {
      return !file.empty() && opened.message.view().find(file + ":") != std::string::npos;
    };
    const auto& description = config_.robot.description;
    return opened.kind == rocoma::FaultKind::RobotFault && !names(config_.file) &&
           !(description && names(description->components.front().info.descriptionPath));
  }

  rocoma::LoadHooks loadHooks() {
    rocoma::LoadHooks hooks{[this] { return readConfigButRobot(config_.absoluteFile); }};
    if (recorder_) {
      hooks.onLoad = [this](const auto& controller, const auto& spec) {
        return recorder_->noteLoad(controller, spec.text);
      };
      hooks.onUnload = [this](const std::string& name) { recorder_->note({.type = "unload", .controller = name}); };
    }
    return hooks;
  }

  /// Returns the priority that the loop has got.
  int acquireRealTime() {
    const rocoma::RealTimeReport& report = system_->acquireRealTime();
    for (const std::string& denial : report.denials) {
      MELO_WARN_STREAM("real time: " << denial);
    }
    if (config_.requiresRealTime && !report.denials.empty()) {
      throw std::runtime_error("realtime.required is true, and " + report.denials.front());
    }
    if (report.cpuLatencyDenial) {
      MELO_WARN_STREAM("real time: " << *report.cpuLatencyDenial);
    }
    return report.granted.priority;
  }

  /// The switch waits for the first valid reading, and any stop since `mark` cancels it.
  void startController(const rocoma::StopMark& mark) {
    const auto isOver = std::make_shared<std::atomic<bool>>(!config_.start);
    const auto onResult = [isOver](const rocoma::RequestResult& result) {
      if (!result.isSuccess()) {
        MELO_WARN_STREAM("start: " << result.message);
      }
      *isOver = true;
    };
    if (config_.start) {
      system_->operate().switchTo(config_.start->name, onResult, mark);
    }
    workers::pollUntil(workers::Clock::now() + kLongestWaitForStart,
                       [&] { return *isOver && system_->operate().ticks() > 0; });
  }

  /// systemd gets a keep-alive message only for as long as the loop ticks.
  void awaitExit() {
    const auto period = service_.watchdogPeriod();
    for (std::uint64_t ticks = 0;
         !exitWanted_.waitUntil(period ? workers::Clock::now() + *period : workers::TimePoint::max());) {
      if (const std::uint64_t now = system_->operate().ticks(); std::exchange(ticks, now) != now) {
        service_.notify("WATCHDOG=1");
      }
    }
  }

  void onEvent(const rocoma::Event& event) {
    if (recorder_) {
      recorder_->onEvent(event);
    }
    if (server_) {
      server_->publish(event);
    }
  }

  void onGoal(const rocoma::GoalReport& goal, const std::string& request) {
    if (recorder_) {
      recorder_->note({.type = "goal", .controller = goal.controller, .details = {{"id", goal.id}, {"goal", request}}});
    }
  }

  void onSignal(int signal) {
    if (signal == SIGUSR1) {
      system_->operate().stop(rocoma::Trigger::EmergencyStop, {rocoma::FaultKind::Signal, {"SIGUSR1 was received"}});
      return;
    }
    // A second signal does not cut the first one's work short: the robot is still to be brought to rest.
    MELO_INFO("SIG%s: bringing the robot to rest and shutting down", sigabbrev_np(signal));
    system_->beginShutdown();
    exitWanted_.notify();
  }

  const CommandLine& commandLine_;
  ServiceManager service_;
  workers::Wakeup exitWanted_;
  SignalThread signals_;
  Config config_;
  std::optional<SocketFile> socketFile_;
  std::optional<Server> server_;
  std::optional<rocoma::Assembly> assembly_;
  std::optional<Recorder> recorder_;
  std::unique_ptr<rocoma::ControlSystem> system_;
  bool isRunning_ = false;
  ExitCode failureCode_ = kNotStarted;
};

}  // namespace

ExitCode runDaemon(const CommandLine& commandLine) {
  installCrashHandler();
  Daemon daemon(commandLine);
  rocoma::startLogService(/*keepsOwnStream=*/true);
  try {
    daemon.load();
    commandLine.onlyChecks ? daemon.reportCheck() : daemon.run();
  } catch (const std::exception& error) {
    rocoma::flushLog();
    std::cerr << "rocomad: " << text::printableLines(error.what());
    return daemon.end(daemon.failureCode());
  }
  return daemon.end(kOrderly);
}

}  // namespace rocomad
