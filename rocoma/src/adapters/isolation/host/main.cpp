// rocoma-host: the process of one isolated controller. The daemon starts it; it is of no use by hand.
#include <sys/prctl.h>

#include <csignal>
#include <iostream>

#include "adapters/isolation/HostSetup.hpp"
#include "adapters/isolation/host/ExitReport.hpp"
#include "loader/PluginLoader.hpp"
#include "log/LogService.hpp"
#include "message_logger/message_logger.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/TextFile.hpp"
#include "workers/RealTime.hpp"
#include "workers/Worker.hpp"

namespace rocoma::isolation {
namespace {

using detail::Outcome;

class Host {
 public:
  Host(HostSetup hostSetup, Generation generation)
      : hostSetup_(std::move(hostSetup)),
        generation_(generation),
        memory_(hostSetup_.state, hostSetup_.command, workers::FileDescriptor(kMemoryDescriptor)) {}

  [[noreturn]] void run() {
    Header& header = memory_.header();
    prepareExitReport(header, generation_);
    stepThread_.post([this] { prepareStepThread(); });
    stepThread_.flush();
    stepThread_.post([&, handled = header.step.requestCount.load()] { serve(header.step, handled); });
    limitMemory(hostSetup_.options.memoryLimitMiB);

    setStartTimeout(hostSetup_.options.startTimeoutSeconds);
    create();
    setStartTimeout(0);
    const std::uint32_t handled = header.hook.requestCount;
    header.ready = generation_;
    header.wakeDaemon();
    serve(header.hook, handled);
  }

 private:
  // Whatever is denied here has been denied to the daemon too, which has said so.
  void prepareStepThread() const {
    if (hostSetup_.options.cpu) {
      workers::pinToCpu(*hostSetup_.options.cpu);
    }
    if (hostSetup_.setup.maxWorkerPriority > 0) {  // Below the loop, so that a spin here cannot hold that up.
      workers::setRealTimePriority(hostSetup_.setup.maxWorkerPriority);
    }
    workers::prepareRealTimeThread();
  }

  void create() {
    std::shared_ptr<detail::AdapterInterface> adapter;
    try {
      PluginLocation location = hostSetup_.location;
      location.copy = std::make_shared<LibraryCopy>(location.library, workers::FileDescriptor(kLibraryDescriptor));
      adapter = loadController(location, Model::named());
    } catch (const PluginError& error) {
      exitWithFault({detail::FaultKind::Crash, {error.what()}});
    }
    roco::Plugin& plugin = adapter->controllerPlugin();
    plugin.setName(hostSetup_.name);
    plugin.setParameterPath(hostSetup_.parameterPath);
    plugin.setParameters(hostSetup_.parameters);
    const roco::NamedState state = hostSetup_.state.renamed(hostSetup_.state.names());  // With no lookups yet.
    adapter->giveControllerCopies(&state, &hostSetup_.command);
    detail::Setup setup = hostSetup_.setup;
    setup.maxWorkerPriority = std::max(setup.maxWorkerPriority - 1, 0);
    if (const Outcome outcome = adapter->createController(setup); !outcome.isOk()) {
      exitWithFault(outcome);
    }
    if (generation_ == 1) {
      sendDescription(*adapter, state);
      for (const auto& sentence :
           roco::detail::describeUnreadKeys(hostSetup_.parameters.node(), hostSetup_.location.name)) {
        MELO_WARN_STREAM(sentence);
      }
    }
    if (hostSetup_.options.locksMemory) {
      workers::lockMemory();
    }
    flushLog();
    adapter_ = std::move(adapter);
  }

  void sendDescription(detail::AdapterInterface& adapter, const roco::NamedState& state) const {
    HostDescription description{{},
                                adapter.controllerExchange().referenceNames,
                                adapter.controllerExchange().valueNames,
                                adapter.controllerExchange().tunables};
    description.startBounds = adapter.controllerExchange().startBounds;
    const auto& command = *static_cast<const roco::NamedCommand*>(adapter.controllerClaims());
    for (std::size_t i = 0; i < command.names().size(); ++i) {
      if (command.isClaimed({i})) {
        description.claims.push_back(command.names()[i]);
      }
    }
    for (std::size_t i = 0; i < state.names().size(); ++i) {
      if (roco::detail::wasLookedUp(state, i)) {
        description.statesLookedUp.push_back(state.names()[i]);
      }
    }
    memory_.storeDocument(encode(description));
  }

  [[noreturn]] void serve(Channel& channel, std::uint32_t handled) {
    prepareSignalStack();
    roco::NamedState state = hostSetup_.state;
    while (true) {
      const std::uint32_t request = channel.requestCount;
      if (request == handled) {
        workers::waitWhile(channel.requestCount, handled);
        continue;
      }
      handled = request;
      // Reading `ready` also orders this thread after `create`.
      if (channel.generation == generation_ && memory_.header().ready == generation_) {
        channel.outcome.store(perform(channel, state));
        channel.answered = request;
        workers::incrementAndWake(channel.wakeCount);
      }
    }
  }

  Outcome perform(Channel& channel, roco::NamedState& state) {
    // The daemon puts hooks and steps in order. This tells the compiler and ThreadSanitizer so.
    struct InOrder {
      explicit InOrder(std::atomic<unsigned>& counter) : turns(counter) { ++turns; }
      ~InOrder() { ++turns; }
      std::atomic<unsigned>& turns;
    } inOrder(turns_);

    if (channel.operation <= Operation::Swap) {
      memory_.loadTuning(adapter_->controllerExchange());
    }
    switch (channel.operation) {
      case Operation::InitializeFast:
      case Operation::Advance: return step(channel, state);
      case Operation::Swap: memory_.loadState(channel, state); return adapter_->swapController(&state, nullptr);
      case Operation::PreStop: return adapter_->preStopController();
      case Operation::GetSwapState: return dropSwapState();
      case Operation::Stop: return adapter_->stopController();
      case Operation::PrepareGoal:
        return adapter_->prepareControllerGoal(channel.goalCell, decodeParameters(memory_.loadDocument()));
      case Operation::Cleanup: break;
    }
    const Outcome outcome = adapter_->cleanupController();
    adapter_.reset();
    flushLog();
    std::fflush(nullptr);  // The daemon ends this process as soon as it has the answer.
    return outcome;
  }

  Outcome step(Channel& channel, roco::NamedState& state) {
    detail::Step step{workers::TimePoint(workers::Duration(channel.time)), channel.isFirst != 0};
    if (channel.hasUpstream != 0) {
      memory_.loadCommand(upstream_);
      step.upstream = &upstream_;
    }
    memory_.loadState(channel, state);
    if (const Outcome staging = adapter_->stageControllerInput(&state); !staging.isOk()) {
      return staging;
    }
    if (channel.operation == Operation::InitializeFast) {
      return adapter_->initializeControllerFast(step);
    }
    memory_.loadRequests(adapter_->controllerExchange());
    const Outcome outcome = adapter_->advanceController(step);
    memory_.storeResults(adapter_->controllerExchange());
    memory_.storeCommand(*static_cast<const roco::NamedCommand*>(adapter_->controllerOutput()));
    channel.motion = static_cast<std::uint32_t>(adapter_->controllerMotion());
    return outcome;
  }

  Outcome dropSwapState() {
    roco::ControllerSwapStateInterfacePtr swapState;
    const Outcome outcome = adapter_->getControllerSwapState(swapState);
    if (swapState) {
      MELO_WARN(
          "%s is isolated, and a swap state cannot be passed from its process: the next controller starts without one",
          hostSetup_.name.c_str());
    }
    return outcome;
  }

  const HostSetup hostSetup_;
  roco::NamedCommand upstream_ = hostSetup_.command;
  const Generation generation_;
  SharedMemory memory_;
  std::shared_ptr<detail::AdapterInterface> adapter_;
  std::atomic<unsigned> turns_{0};
  workers::Worker stepThread_{"rocoma-step"};
};

}  // namespace
}  // namespace rocoma::isolation

/// The arguments are the controller's name, for `ps`; the generation; and the daemon's process id.
int main(int argc, char** argv) try {
  using namespace rocoma::isolation;
  // If the daemon died before the kernel had our request, we have another parent by now.
  if (argc != 4 || prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || std::to_string(getppid()) != argv[3]) {
    std::cerr << "rocoma-host is started by rocomad, for a controller with `isolate: true`\n";
    return 2;
  }
  const workers::FileDescriptor setupFile(kSetupDescriptor);
  HostSetup hostSetup = decodeHostSetup(
      text::readFileBytes("/proc/self/fd/" + std::to_string(setupFile.get()), std::numeric_limits<int>::max()));
  if (hostSetup.logsDebug) {
    roco::log::detail::setThreshold(roco::log::Level::Debug);
  }
  rocoma::startLogService();
  Host(std::move(hostSetup), static_cast<Generation>(std::stoul(argv[2]))).run();
} catch (const std::exception& error) {
  std::cerr << "rocoma-host: " << error.what() << '\n';
  return 1;
}
