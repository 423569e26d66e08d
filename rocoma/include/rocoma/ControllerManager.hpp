#pragma once

#include <future>
#include <memory>
#include <string>
#include <vector>

#include "roco/controllers/SharedModule.hpp"
#include "rocoma/controllers/adapters.hpp"

namespace rocoma {

struct ControllerManagerOptions {
  /// Seconds. The `dt` of every hook.
  double timeStep = 0.01;
  bool isRealRobot = false;
  /// After a stop, and at the start, `clearEmergencyStop` must come before a switch.
  bool emergencyStopMustBeCleared = false;
  /// Seconds. The longest that a switch, or a wait for another hook, may take.
  double switchTimeout = 30.0;
};

/// The manager, for a program that has a loop of its own.
///
/// `updateController` is for one thread at a time, the control thread. Every other call works from any thread, whether
/// or not anything is ticking. Refusals are logged with their reason.
class ControllerManager {
 public:
  enum class SwitchResponse : int { NOTFOUND = -2, ERROR = -1, NA = 0, RUNNING = 1, SWITCHING = 2 };
  enum class State : int { FAILURE = -2, EMERGENCY = -1, NA = 0, OK = 1 };
  enum class EmergencyStopType : int { FAILPROOF = -2, EMERGENCY = -1 };

  using ControllerPtr = std::unique_ptr<ControllerAdapterInterface>;
  using EmgcyControllerPtr = std::unique_ptr<EmergencyControllerAdapterInterface>;
  using FailproofControllerPtr = std::unique_ptr<FailproofControllerAdapterInterface>;

  /// Call `init` before anything else.
  ControllerManager();
  explicit ControllerManager(const ControllerManagerOptions& options);
  ControllerManager(const ControllerManager&) = delete;
  ControllerManager& operator=(const ControllerManager&) = delete;
  /// Does what `cleanup` does, if that has not been called.
  virtual ~ControllerManager();

  /// Once. Throws std::invalid_argument for a time that is not positive and finite.
  void init(const ControllerManagerOptions& options);

  // These run the `create` hooks on the calling thread. The failproof controller comes first.

  bool setFailproofController(FailproofControllerPtr controller);
  /// If an emergency controller of that name is there already, it is used and this one is dropped.
  bool addControllerPair(ControllerPtr controller, EmgcyControllerPtr emergencyController);
  bool addControllerPairWithExistingEmergencyController(ControllerPtr controller, const std::string& emergencyName);
  bool addSharedModule(roco::SharedModulePtr module);

  /// One tick. It waits for nothing but the state and command mutexes, and does not allocate.
  /// False means that the Command must not be sent: not even the failproof controller gave a valid one.
  bool updateController();

  /// Blocks until the switch is over. SWITCHING means done, and RUNNING that the controller was active already.
  SwitchResponse switchController(const std::string& name);
  /// Returns at once, but allocates, so it is not for `advance`. `response` must live until it has its value.
  void switchController(const std::string& name, std::promise<SwitchResponse>& response);

  // These take effect at once, then block until the stop hooks of the controller that they displaced have run.
  // Called from a controller's hook or worker, they do not block. False if there is no failproof controller, or if
  // the hooks took longer than `switchTimeout`.

  /// Goes down one layer.
  bool emergencyStop();
  bool failproofStop();

  /// Blocks until the notifications have been delivered.
  void clearEmergencyStop();

  // These never wait.

  bool hasClearedEmergencyStop() const;
  std::string getActiveControllerName() const;
  State getControllerManagerState() const;
  /// Sorted, and without emergency and failproof controllers.
  std::vector<std::string> getAvailableControllerNames() const;

  bool hasSharedModule(const std::string& name) const;

  /// Stops and cleans up every controller, and blocks until then. False if a hook failed or timed out.
  bool cleanup();

 protected:
  // Called in order, on a thread of the manager's that is never the control thread. A blocking call above returns
  // only after its own notifications. A subclass that overrides these calls `cleanup` before its members go, for
  // instance in its destructor: the notification of a last fault could otherwise find them gone.

  virtual void notifyEmergencyStop(EmergencyStopType /*type*/) {}
  virtual void notifyControllerChanged(const std::string& /*name*/) {}
  virtual void notifyControllerManagerStateChanged(State /*state*/, bool /*isCleared*/) {}

 private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace rocoma
