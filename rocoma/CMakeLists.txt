add_library(rocoma SHARED
  src/adapters/AsyncAdapter.cpp
  src/adapters/Composer.cpp
  src/adapters/ControllerWorkers.cpp
  src/adapters/GroupAdapter.cpp
  src/adapters/ModelChecks.cpp
  src/adapters/OperatedAdapter.cpp
  src/adapters/Outcome.cpp
  src/adapters/Remap.cpp
  src/adapters/Tuning.cpp
  src/adapters/WiringAdapter.cpp
  src/adapters/isolation/ChildProcess.cpp
  src/adapters/isolation/HostSetup.cpp
  src/adapters/isolation/IsolatedAdapter.cpp
  src/adapters/isolation/SharedMemory.cpp
  src/loader/InterfaceJson.cpp
  src/loader/JsonEvents.cpp
  src/loader/LibraryCopy.cpp
  src/loader/LibraryDependencies.cpp
  src/loader/LibraryFacts.cpp
  src/loader/OriginStub.cpp
  src/loader/ParameterFile.cpp
  src/loader/PluginIndex.cpp
  src/loader/PluginLoader.cpp
  src/loader/TestParameters.cpp
  src/loader/YamlReader.cpp
  src/log/LogService.cpp
  src/loop/ControlCycle.cpp
  src/loop/ControlLoop.cpp
  src/loop/FlightRing.cpp
  src/manager/ControllerManager.cpp
  src/manager/Lifecycle.cpp
  src/manager/Manager.cpp
  src/manager/ManagerSlots.cpp
  src/manager/ManagerState.cpp
  src/manager/Reports.cpp
  src/manager/Switcher.cpp
  src/manager/Ticker.cpp
  src/robot/CommandShaper.cpp
  src/robot/JointHold.cpp
  src/robot/JointLimiter.cpp
  src/robot/RobotLink.cpp
  src/robot/StopValues.cpp
  src/robot/hardware/AssembledRobot.cpp
  src/robot/hardware/Component.cpp
  src/robot/hardware/Device.cpp
  src/robot/hardware/FaultHold.cpp
  src/robot/hardware/Simulation.cpp
  src/robot/hardware/TransmissionLink.cpp
  src/robot/motion/Dynamics.cpp
  src/robot/motion/FollowingError.cpp
  src/robot/motion/HoldingGains.cpp
  src/robot/motion/JointSetup.cpp
  src/robot/motion/MotionTracker.cpp
  src/robot/urdf/ControlTag.cpp
  src/robot/urdf/Mechanics.cpp
  src/robot/urdf/TransmissionTag.cpp
  src/robot/urdf/UrdfDocument.cpp
  src/robot/urdf/UrdfReader.cpp
  src/robot/urdf/XmlElement.cpp
  src/safety/CodeOwner.cpp
  src/safety/Fault.cpp
  src/safety/SafetyMachine.cpp
  src/safety/SafetyRegister.cpp
  src/system/Assembly.cpp
  src/system/ControlSystem.cpp
  src/system/ControllerBuilder.cpp
  src/system/GoalDispatcher.cpp
  src/system/ManualControl.cpp
  src/system/Operator.cpp
  src/system/OperatorSignals.cpp
  src/system/OperatorSwitch.cpp
  src/system/Reloader.cpp
  src/system/SystemSpec.cpp)
target_include_directories(rocoma PRIVATE src)
target_compile_definitions(rocoma PRIVATE BOOST_DLL_USE_STD_FS)
target_link_libraries(rocoma
  PUBLIC roco
  PRIVATE rocoma_workers nlohmann_json::nlohmann_json spdlog::spdlog yaml-cpp PkgConfig::Kdl PkgConfig::LibElf PkgConfig::Urdf PkgConfig::TinyXml2 ${CMAKE_DL_LIBS})
# The log's thread runs until the process ends, so its code must stay.
target_link_options(rocoma PRIVATE LINKER:-z,nodelete)
rocoma_install_library(rocoma)

# For the daemon and the tests: the library together with the headers that are not installed.
add_library(rocoma_internal INTERFACE)
target_include_directories(rocoma_internal INTERFACE src ../workers/include)
target_link_libraries(rocoma_internal INTERFACE rocoma nlohmann_json::nlohmann_json PkgConfig::TinyXml2)

rocoma_add_helper(rocoma-host src/adapters/isolation/host/ExitReport.cpp src/adapters/isolation/host/main.cpp)
target_link_libraries(rocoma-host PRIVATE rocoma_internal)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/rocoma)
write_basic_package_version_file(rocomaConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT rocomaTargets NAMESPACE rocoma:: DESTINATION ${package_dir})
install(FILES cmake/rocomaConfig.cmake cmake/RocomaAddPlugin.cmake ${CMAKE_CURRENT_BINARY_DIR}/rocomaConfigVersion.cmake
  DESTINATION ${package_dir})
