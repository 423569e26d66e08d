set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/rocoma/plugins)
set(CMAKE_INSTALL_RPATH $ORIGIN/../..)
add_custom_target(rocoma_plugins)

# The plugins that tools/demo needs are part of rocoma_plugins. It does not build the others.
function(add_shipped_plugin target)
  rocoma_add_plugin(${target} ${ARGN})
  install(TARGETS ${target} DESTINATION ${CMAKE_INSTALL_LIBDIR}/rocoma/plugins OPTIONAL)
endfunction()

# The daemon gives `advice` to a user who asks for this plugin.
function(leave_out_plugin name advice)
  message(STATUS "Left out: ${name}; ${advice}")
  file(WRITE ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${name}.left-out "this rocoma was built without ${name}; ${advice}\n")
  install(FILES ${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/${name}.left-out DESTINATION ${CMAKE_INSTALL_LIBDIR}/rocoma/plugins)
endfunction()

add_shipped_plugin(rocoma_controllers
  controllers/Brake.cpp
  controllers/Clamp.cpp
  controllers/Damp.cpp
  controllers/DiffDrive.cpp
  controllers/ForcePipeline.cpp
  controllers/ForwardCommand.cpp
  controllers/Freeze.cpp
  controllers/GravityCompensation.cpp
  controllers/Gripper.cpp
  controllers/Hold.cpp
  controllers/JointTrajectory.cpp
  controllers/Joints.cpp
  controllers/MecanumDrive.cpp
  controllers/MobileBase.cpp
  controllers/PidController.cpp
  controllers/PositionStreams.cpp
  controllers/PositionTracker.cpp
  controllers/SafePose.cpp
  controllers/Sine.cpp
  controllers/Spline.cpp
  controllers/Trajectory.cpp
  controllers/TrajectoryAxis.cpp
  controllers/TrajectoryRequest.cpp
  faulty/Faulty.cpp
  faulty/Misbehaviour.cpp)

add_shipped_plugin(rocoma_hardware
  mock/GenericSystem.cpp
  sim_arm/SimArm.cpp
  transmissions/Transmissions.cpp)

add_dependencies(rocoma_plugins rocoma_controllers rocoma_hardware)

add_subdirectory(policy)

# rocomactl scan uses this too.
add_library(rocoma_servo_bus STATIC servo/bus/Bus.cpp servo/bus/Protocol.cpp servo/bus/SerialPort.cpp)
target_include_directories(rocoma_servo_bus PUBLIC servo)
target_link_libraries(rocoma_servo_bus PUBLIC Boost::headers)

add_shipped_plugin(rocoma_servos
  servo/Plugins.cpp
  servo/ServoHardware.cpp
  servo/description/Description.cpp
  servo/description/DynamixelDescription.cpp
  servo/description/FeetechDescription.cpp
  servo/description/JointEntries.cpp
  servo/description/RobotisDescription.cpp
  servo/driver/CycleTime.cpp
  servo/driver/DynamixelServo.cpp
  servo/driver/FeetechServo.cpp
  servo/driver/Servo.cpp
  servo/driver/ServoChain.cpp)
target_link_libraries(rocoma_servos PUBLIC rocoma_servo_bus)
rocoma_favour_size(rocoma_servos)

# Found by hand: MuJoCo's own CMake package asks for OpenGL, which physics does not need.
option(ROCOMA_WITH_MUJOCO "Build the MuJoCo simulator if MuJoCo is there" ON)
find_path(MUJOCO_INCLUDE_DIR mujoco/mujoco.h)
find_library(MUJOCO_LIBRARY mujoco)
# A MuJoCo from conda brings its own tinyxml2. Two versions in one process share their symbols, and crash.
string(REGEX MATCH "[0-9]+" our_tinyxml2 "${TinyXml2_VERSION}")
set(its_tinyxml2 ${our_tinyxml2})
if(EXISTS ${MUJOCO_INCLUDE_DIR}/tinyxml2.h)
  file(STRINGS ${MUJOCO_INCLUDE_DIR}/tinyxml2.h definition REGEX "define TINYXML2_MAJOR_VERSION")
  string(REGEX MATCH "[0-9]+$" its_tinyxml2 "${definition}")
endif()
if(ROCOMA_WITH_MUJOCO AND NOT its_tinyxml2 STREQUAL our_tinyxml2)
  leave_out_plugin(MuJoCo "it comes with tinyxml2 ${its_tinyxml2}, but pkg-config finds ${our_tinyxml2}, so set \
PKG_CONFIG_PATH for MuJoCo's tinyxml2 and build in a new folder")
elseif(ROCOMA_WITH_MUJOCO AND MUJOCO_INCLUDE_DIR AND MUJOCO_LIBRARY)
  add_shipped_plugin(rocoma_mujoco
    mujoco/Compile.cpp
    mujoco/JointLimits.cpp
    mujoco/MeshVertices.cpp
    mujoco/MjcfDefaults.cpp
    mujoco/MjcfDowngrade.cpp
    mujoco/MjcfIncludes.cpp
    mujoco/MjcfLoader.cpp
    mujoco/MjcfMeshes.cpp
    mujoco/MjcfSchema.cpp
    mujoco/ModelLoader.cpp
    mujoco/MuJoCo.cpp
    mujoco/ReadingErrors.cpp
    mujoco/SiteConstraints.cpp)
  add_dependencies(rocoma_plugins rocoma_mujoco)
  target_include_directories(rocoma_mujoco SYSTEM PRIVATE ${MUJOCO_INCLUDE_DIR})
  target_link_libraries(rocoma_mujoco PRIVATE ${MUJOCO_LIBRARY} PkgConfig::TinyXml2)
else()
  leave_out_plugin(MuJoCo "install libmujoco-dev and build again, or use simulate: mock")
endif()
