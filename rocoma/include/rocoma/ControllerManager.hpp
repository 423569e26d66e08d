#pragma once

#include <future>
#include <memory>
#include <string>
#include <vector>

#include "roco/controllers/SharedModule.hpp"
#include "rocoma/controllers/adapters.hpp"

namespace rocoma {

struct ControllerManagerOptions {
  /// The `dt` of every hook, in seconds.
  double timeStep = 0.01;
  bool isRealRobot = false;
  /// If true, a switch is refused at startup and after each stop, until `clearEmergencyStop` is called.
  bool emergencyStopMustBeCleared = false;
  /// The maximum time in seconds for a switch, or for waiting for any other hook.
  double switchTimeout = 30.0;
};

/// The controller manager, for a program that has its own control loop.
///
/// One thread at a time, the control thread, may call `updateController`. Unless stated otherwise, any thread may call
/// the other functions, even while no ticks run. Only `init` and the constructor with options throw. The other
/// functions report a failure in their result, and log the reason when they refuse a controller, a module or a switch.
class ControllerManager {
 public:
  enum class SwitchResponse : int { NOTFOUND = -2, ERROR = -1, NA = 0, RUNNING = 1, SWITCHING = 2 };
  enum class State : int { FAILURE = -2, EMERGENCY = -1, NA = 0, OK = 1 };
  enum class EmergencyStopType : int { FAILPROOF = -2, EMERGENCY = -1 };

  using ControllerPtr = std::unique_ptr<ControllerAdapterInterface>;
  using EmgcyControllerPtr = std::unique_ptr<EmergencyControllerAdapterInterface>;
  using FailproofControllerPtr = std::unique_ptr<FailproofControllerAdapterInterface>;

  /// After this constructor, call `init` before any other function.
  ControllerManager();
  explicit ControllerManager(const ControllerManagerOptions& options);
  ControllerManager(const ControllerManager&) = delete;
  ControllerManager& operator=(const ControllerManager&) = delete;
  /// Calls `cleanup`, if it has not been called yet.
  virtual ~ControllerManager();

  /// Throws std::invalid_argument unless both times are in (0, 1e6] seconds. A second call is ignored, with a warning.
  void init(const ControllerManagerOptions& options);

  // These functions run the `create` hooks on the calling thread. Set the failproof controller before you add others.
  // They return false if `create` fails, a name is already in use, or a required controller is null or unknown.

  bool setFailproofController(FailproofControllerPtr controller);
  /// `emergencyController` may be null. If one with the same name exists, that one is used and this one is destroyed.
  bool addControllerPair(ControllerPtr controller, EmgcyControllerPtr emergencyController);
  bool addControllerPairWithExistingEmergencyController(ControllerPtr controller, const std::string& emergencyName);
  bool addSharedModule(roco::SharedModulePtr module);

  /// Runs one tick. It does not allocate, and blocks only on the state and command mutexes. If it returns false, do not
  /// send the Command: no controller produced a valid one, not even the failproof controller.
  bool updateController();

  /// Blocks until the switch has ended. Returns SWITCHING on success, RUNNING if the controller was already active,
  /// NOTFOUND for an unknown name, and otherwise ERROR. A call from a controller's hook or worker returns ERROR.
  SwitchResponse switchController(const std::string& name);
  /// Does not wait for the switch, but allocates: do not call it in `advance`. `response` must exist until it is set.
  void switchController(const std::string& name, std::promise<SwitchResponse>& response);

  // The two stop functions take effect immediately, and then block until the stop hooks of the stopped controller have
  // run. They do not block when called from a controller's hook or worker. They return false if there is no failproof
  // controller, or if the hooks took longer than `switchTimeout`.

  /// Hands over to the next safety layer: the emergency controller if one is ready, or else the failproof controller.
  bool emergencyStop();
  bool failproofStop();

  /// Allows switches again after a stop. Blocks until the notifications have been delivered. Cannot fail after `init`.
  void clearEmergencyStop();

  // The following four functions never block and cannot fail. Those that return names allocate.

  bool hasClearedEmergencyStop() const;
  std::string getActiveControllerName() const;
  State getControllerManagerState() const;
  /// Returns the names in sorted order, without the emergency and failproof controllers.
  std::vector<std::string> getAvailableControllerNames() const;

  bool hasSharedModule(const std::string& name) const;

  /// Stops and cleans up every controller, and blocks until that is done, so do not call it from a hook or a worker.
  /// Returns false if a `cleanup` hook failed, or if a hook timed out.
  bool cleanup();

 protected:
  // The manager calls these in order, on its own thread, never on the control thread. An exception is logged. A
  // blocking function above waits for the notifications that it caused. If you override these, call `cleanup` before
  // your members are destroyed, for example in your destructor. Otherwise a late fault could access destroyed members.

  virtual void notifyEmergencyStop(EmergencyStopType /*type*/) {}
  virtual void notifyControllerChanged(const std::string& /*name*/) {}
  virtual void notifyControllerManagerStateChanged(State /*state*/, bool /*isCleared*/) {}

 private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace rocoma
