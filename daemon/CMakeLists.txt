add_library(rocoma_protocol INTERFACE)
target_include_directories(rocoma_protocol INTERFACE protocol)
target_compile_definitions(rocoma_protocol INTERFACE ROCOMA_VERSION="${PROJECT_VERSION}")
target_link_libraries(rocoma_protocol INTERFACE nlohmann_json::nlohmann_json)

add_executable(rocomad
  Assembly.cpp
  Daemon.cpp
  SignalThread.cpp
  config/Config.cpp
  config/ControllerConfig.cpp
  config/Entries.cpp
  config/RobotConfig.cpp
  config/RocomaConfig.cpp
  main.cpp
  socket/Connection.cpp
  socket/InterfaceMethods.cpp
  socket/JsonRpc.cpp
  socket/JsonReports.cpp
  socket/Methods.cpp
  socket/Server.cpp
  socket/SocketFile.cpp)
target_include_directories(rocomad PRIVATE .)
target_link_libraries(rocomad PRIVATE rocoma_internal rocoma_protocol Boost::program_options)
install(TARGETS rocomad)
