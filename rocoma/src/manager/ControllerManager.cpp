#include "rocoma/ControllerManager.hpp"

#include <algorithm>
#include <map>

#include "manager/Manager.hpp"
#include "message_logger/message_logger.hpp"

namespace rocoma {
namespace {

constexpr double kLongestTime = 1e6;  // Seconds. Keeps deadlines far from overflow.

using Response = ControllerManager::SwitchResponse;
using State = ControllerManager::State;

State stateOf(Layer layer) {
  constexpr std::array kStates = {State::NA, State::FAILURE, State::EMERGENCY, State::OK};
  return kStates.at(static_cast<std::size_t>(layer));
}

Response responseTo(const RequestResult& result) {
  if (!result.isSuccess()) {
    MELO_WARN("%s", result.message.c_str());
  }
  switch (result.code) {
    case RequestResult::Code::Done: return Response::SWITCHING;
    case RequestResult::Code::AlreadyActive: return Response::RUNNING;
    case RequestResult::Code::NotFound: return Response::NOTFOUND;
    default: return Response::ERROR;
  }
}

}  // namespace

struct ControllerManager::Implementation {
  std::shared_ptr<Manager> owner;
  std::atomic<Manager*> manager{nullptr};  // Null before init.
  std::shared_ptr<std::atomic<bool>> isListening = std::make_shared<std::atomic<bool>>(true);
  mutable std::mutex modulesMutex;
  std::map<std::string, roco::SharedModulePtr> modules;

  Manager* initialized() const {
    if (manager == nullptr) {
      MELO_ERROR("the controller manager has no options yet; call init first");
    }
    return manager;
  }

  SafetyState state() const {
    Manager* const current = manager;
    return current != nullptr ? current->shared().safety.load().state() : SafetyState();
  }

  workers::TimePoint deadline() const { return workers::Clock::now() + owner->shared().options.switchTimeout; }

  void awaitNotifications() const {
    if (!detail::isInsideController()) {
      owner->eventThread().flush(deadline());
    }
  }

  bool add(Role role, std::shared_ptr<detail::AdapterInterface> adapter, const std::string& emergency = {}) const {
    const std::string name = adapter ? adapter->controllerPlugin().getName() : "";
    try {
      if (Manager* const current = initialized()) {
        current->add(role, std::move(adapter), emergency);
        return true;
      }
    } catch (const SetupError& error) {
      MELO_ERROR("the controller '%s' was not added: %s", name.c_str(), error.what());
    }
    return false;
  }

  bool stop(Trigger trigger, std::string_view function) const {
    if (state().layer == Layer::Off) {
      return false;
    }
    const Outcome reason(FaultKind::OperatorStop, {function, " was called"});
    if (detail::isInsideController()) {
      owner->stopWithoutWaiting(trigger, reason);
      return true;
    }
    const auto stopped = std::make_shared<std::promise<void>>();
    const auto isStopped = stopped->get_future();
    owner->stop(trigger, reason, [stopped] { stopped->set_value(); });
    const bool isInTime = isStopped.wait_until(deadline()) == std::future_status::ready;
    awaitNotifications();
    return isInTime;
  }
};

ControllerManager::ControllerManager() : implementation_(std::make_unique<Implementation>()) {}

ControllerManager::ControllerManager(const ControllerManagerOptions& options) : ControllerManager() { init(options); }

ControllerManager::~ControllerManager() {
  *implementation_->isListening = false;
  cleanup();
}

void ControllerManager::init(const ControllerManagerOptions& options) {
  for (const double seconds : {options.timeStep, options.switchTimeout}) {
    if (!(seconds > 0.0 && seconds <= kLongestTime)) {
      throw std::invalid_argument("timeStep and switchTimeout must be above 0 and at most 1e6 seconds");
    }
  }
  if (implementation_->manager != nullptr) {
    MELO_WARN("the controller manager has its options already; these are ignored");
    return;
  }
  ManagerOptions managerOptions;
  managerOptions.setup = {options.timeStep, options.isRealRobot};
  managerOptions.latches = options.emergencyStopMustBeCleared;
  managerOptions.startsLatched = options.emergencyStopMustBeCleared;
  managerOptions.switchTimeout = workers::fromSeconds(options.switchTimeout);
  managerOptions.onEvent = [this, isListening = implementation_->isListening](const Event& event) {
    const Status& status = event.status;
    if (*isListening && event.type == Event::Type::Stop) {
      notifyEmergencyStop(status.layer == Layer::Emergency ? EmergencyStopType::EMERGENCY
                                                           : EmergencyStopType::FAILPROOF);
    }
    if (*isListening && event.changesActive) {
      notifyControllerChanged(status.active);
    }
    if (*isListening && event.type != Event::Type::Warning) {
      notifyControllerManagerStateChanged(stateOf(status.layer), !status.isLatched);
    }
  };
  implementation_->owner = std::make_shared<Manager>(std::move(managerOptions));
  implementation_->manager = implementation_->owner.get();
}

bool ControllerManager::setFailproofController(FailproofControllerPtr controller) {
  return implementation_->add(Role::Failproof, std::move(controller));
}

bool ControllerManager::addControllerPair(ControllerPtr controller, EmgcyControllerPtr emergencyController) {
  Manager* const manager = implementation_->initialized();
  if (manager == nullptr || !controller || !emergencyController) {
    return manager != nullptr && implementation_->add(Role::Controller, std::move(controller));
  }
  const std::string emergency = emergencyController->controllerPlugin().getName();
  return (manager->shared().find(emergency, Role::Emergency) != nullptr ||
          implementation_->add(Role::Emergency, std::move(emergencyController))) &&
         implementation_->add(Role::Controller, std::move(controller), emergency);
}

bool ControllerManager::addControllerPairWithExistingEmergencyController(ControllerPtr controller,
                                                                         const std::string& emergencyName) {
  return implementation_->add(Role::Controller, std::move(controller), emergencyName);
}

bool ControllerManager::addSharedModule(roco::SharedModulePtr module) {
  Manager* const manager = implementation_->initialized();
  if (manager == nullptr || !module) {
    return false;
  }
  const std::string name = module->getName();
  const Outcome outcome =
      hasSharedModule(name)
          ? Outcome(FaultKind::FatalError, {"the name is taken"})
          : detail::callHook("create", [&] { return module->create(manager->shared().options.setup.dt); });
  if (!outcome.isOk()) {
    MELO_ERROR_STREAM("the shared module '" << name << "' was not added: " << outcome.message.view());
    return false;
  }
  const std::lock_guard lock(implementation_->modulesMutex);
  return implementation_->modules.emplace(name, std::move(module)).second;
}

bool ControllerManager::hasSharedModule(const std::string& name) const {
  const std::lock_guard lock(implementation_->modulesMutex);
  return implementation_->modules.contains(name);
}

bool ControllerManager::updateController() {
  Manager* const manager = implementation_->manager;
  if (manager == nullptr) {
    return false;
  }
  const bool wasInside = std::exchange(detail::isInsideController(), true);
  const Ticker::Result result = manager->ticker().tick({});
  manager->ticker().finishTick();
  detail::isInsideController() = wasInside;
  return result.kind == Ticker::Result::Kind::Commanded;
}

Response ControllerManager::switchController(const std::string& name) {
  Manager* const manager = implementation_->initialized();
  if (manager == nullptr) {
    return Response::ERROR;
  }
  if (detail::isInsideController()) {
    MELO_ERROR(
        "a controller cannot wait for a switch, because the switch waits for the controller; from one of its workers, "
        "call the overload that takes a promise");
    return Response::ERROR;
  }
  const auto promise = std::make_shared<std::promise<Response>>();
  auto future = promise->get_future();
  manager->requestSwitch(name, [promise](const RequestResult& result) { promise->set_value(responseTo(result)); });
  const Response response = future.get();
  implementation_->awaitNotifications();
  return response;
}

void ControllerManager::switchController(const std::string& name, std::promise<SwitchResponse>& response) {
  if (Manager* const manager = implementation_->initialized()) {
    manager->requestSwitch(name, [&response](const RequestResult& result) { response.set_value(responseTo(result)); });
  } else {
    response.set_value(Response::ERROR);
  }
}

bool ControllerManager::emergencyStop() { return implementation_->stop(Trigger::EmergencyStop, "emergencyStop"); }

bool ControllerManager::failproofStop() { return implementation_->stop(Trigger::FailproofStop, "failproofStop"); }

void ControllerManager::clearEmergencyStop() {
  if (Manager* const manager = implementation_->initialized()) {
    manager->clear();
    implementation_->awaitNotifications();
  }
}

bool ControllerManager::hasClearedEmergencyStop() const {
  Manager* const manager = implementation_->manager;
  const SafetyState state = implementation_->state();
  return state.layer == Layer::Off ? manager == nullptr || !manager->shared().options.startsLatched : !state.isLatched;
}

std::string ControllerManager::getActiveControllerName() const {
  const SafetyState state = implementation_->state();
  return state.layer == Layer::Off ? "" : implementation_->owner->shared().inCommand(state)->name;
}

State ControllerManager::getControllerManagerState() const { return stateOf(implementation_->state().layer); }

std::vector<std::string> ControllerManager::getAvailableControllerNames() const {
  std::vector<std::string> names;
  if (Manager* const manager = implementation_->manager) {
    for (const LoadedController* controller : manager->shared().loaded()) {
      if (controller->role == Role::Controller) {
        names.push_back(controller->name);
      }
    }
  }
  std::sort(names.begin(), names.end());
  return names;
}

bool ControllerManager::cleanup() {
  Manager* const manager = implementation_->manager;
  return manager == nullptr || manager->shutDown(manager->shared().options.switchTimeout);
}

}  // namespace rocoma
