add_library(rocoma_report STATIC
  rocomactl/report/Chart.cpp
  rocomactl/report/Csv.cpp
  rocomactl/report/Report.cpp)
target_include_directories(rocoma_report PUBLIC rocomactl)
target_link_libraries(rocoma_report PUBLIC rocoma_text rocoma_recording)
rocoma_favour_size(rocoma_report)

add_executable(rocomactl
  rocomactl/Completion.cpp
  rocomactl/DaemonLink.cpp
  rocomactl/DevelopmentVerbs.cpp
  rocomactl/Doctor.cpp
  rocomactl/Files.cpp
  rocomactl/GraphViews.cpp
  rocomactl/ImportVerb.cpp
  rocomactl/MotionVerbs.cpp
  rocomactl/RecordingVerbs.cpp
  rocomactl/ScanVerb.cpp
  rocomactl/Terminal.cpp
  rocomactl/Verbs.cpp
  rocomactl/Views.cpp
  rocomactl/main.cpp
  rocomactl/rehearse/Evaluation.cpp
  rocomactl/rehearse/Page.cpp
  rocomactl/rehearse/Rehearse.cpp
  rocomactl/rehearse/Wording.cpp
  rocomactl/top/Dashboard.cpp
  rocomactl/top/Top.cpp)  # Last, to keep the macros of curses from the others.
target_compile_definitions(rocomactl PRIVATE ROCOMA_LIB_FROM_BIN="${lib_from_bin}")
target_link_libraries(rocomactl PRIVATE rocoma_report rocoma_servo_bus Boost::program_options PkgConfig::Curses)
rocoma_favour_size(rocomactl)
add_library(rocoma_emulated_servos STATIC
  servo_emulator/Commands.cpp
  servo_emulator/Dynamixel.cpp
  servo_emulator/Feetech.cpp
  servo_emulator/Framing.cpp
  servo_emulator/Servo.cpp
  servo_emulator/Terminal.cpp
  servo_emulator/Wire.cpp)
target_include_directories(rocoma_emulated_servos INTERFACE . PUBLIC ../workers/include)
target_link_libraries(rocoma_emulated_servos PRIVATE nlohmann_json::nlohmann_json)
rocoma_favour_size(rocoma_emulated_servos)
add_executable(rocoma-servo-emulator servo_emulator/main.cpp)
target_link_libraries(rocoma-servo-emulator PRIVATE rocoma_emulated_servos)

install(TARGETS rocomactl)
install(TARGETS rocoma-servo-emulator OPTIONAL)  # tools/demo does not build it.

install(PROGRAMS rocoma-demo rocoma-new TYPE BIN)
install(DIRECTORY templates DESTINATION ${CMAKE_INSTALL_DATADIR}/rocoma)

add_subdirectory(ros2)
add_subdirectory(packaging)
