# What the daemon and rocomactl agree on: the socket's protocol, and the recordings' format.
add_library(rocoma_protocol INTERFACE)
target_include_directories(rocoma_protocol INTERFACE protocol)
target_compile_definitions(rocoma_protocol INTERFACE ROCOMA_VERSION="${PROJECT_VERSION}")
target_link_libraries(rocoma_protocol INTERFACE nlohmann_json::nlohmann_json)

add_library(rocoma_recording STATIC
  recorder/format/Compression.cpp
  recorder/format/Layout.cpp
  recorder/format/McapReader.cpp
  recorder/format/McapWriter.cpp
  recorder/format/Recording.cpp
  recorder/format/TickCodec.cpp)
target_include_directories(rocoma_recording PUBLIC recorder/format)
target_link_libraries(rocoma_recording PUBLIC rocoma_protocol PRIVATE ZLIB::ZLIB PkgConfig::Compression)

add_library(rocoma_daemon STATIC
  CommandLine.cpp
  Daemon.cpp
  EventReport.cpp
  config/Config.cpp
  config/ControllerConfig.cpp
  config/Entries.cpp
  config/RobotConfig.cpp
  config/RocomaConfig.cpp
  process/Backtrace.cpp
  process/CrashHandler.cpp
  process/ReserveHeap.cpp
  process/SignalThread.cpp
  process/ThreadTable.cpp
  recorder/EventBuffer.cpp
  recorder/FrameTable.cpp
  recorder/Recorder.cpp
  recorder/RecordingFolder.cpp
  recorder/RecordingWriter.cpp
  recorder/Recovery.cpp
  recorder/RingFile.cpp
  socket/Connection.cpp
  socket/JsonReports.cpp
  socket/JsonRpc.cpp
  socket/LineReader.cpp
  socket/Methods.cpp
  socket/SignalMethods.cpp
  socket/Server.cpp
  socket/SocketFile.cpp
  socket/StopScan.cpp
  socket/WaitTracker.cpp)
target_include_directories(rocoma_daemon PUBLIC .)
target_link_libraries(rocoma_daemon PUBLIC rocoma_internal rocoma_recording PRIVATE Boost::program_options)
rocoma_favour_size(rocoma_daemon)

add_executable(rocomad main.cpp)
target_link_libraries(rocomad PRIVATE rocoma_daemon)
if(NOT ROCOMA_SANITIZE)  # A sanitizer stands in front of the same functions.
  target_sources(rocomad PRIVATE process/InterposedAllocator.cpp process/InterposedCalls.cpp)
endif()
install(TARGETS rocomad)

rocoma_add_helper(rocoma-replay replay/ReplaySource.cpp replay/ReplayedController.cpp replay/main.cpp)
target_link_libraries(rocoma-replay PRIVATE rocoma_daemon)
rocoma_favour_size(rocoma-replay)

rocoma_add_helper(rocoma-rehearse
  rehearse/ChildRun.cpp
  rehearse/SimulatedConfig.cpp
  rehearse/SimulatedSystem.cpp
  rehearse/StopMeasures.cpp
  rehearse/TestMotion.cpp
  rehearse/Trial.cpp
  rehearse/main.cpp)
target_link_libraries(rocoma-rehearse PRIVATE rocoma_daemon)
rocoma_favour_size(rocoma-rehearse)

rocoma_add_helper(rocoma-import
  import/BaseControllers.cpp
  import/ControllersFile.cpp
  import/Conversion.cpp
  import/FeedbackControllers.cpp
  import/ForwardControllers.cpp
  import/Import.cpp
  import/Layout.cpp
  import/Output.cpp
  import/Settings.cpp
  import/Substitutions.cpp
  import/main.cpp)
target_link_libraries(rocoma-import PRIVATE rocoma_daemon yaml-cpp)
rocoma_favour_size(rocoma-import)
