add_executable(rocomactl
  rocomactl/DaemonLink.cpp
  rocomactl/GraphViews.cpp
  rocomactl/MotionVerbs.cpp
  rocomactl/Terminal.cpp
  rocomactl/Verbs.cpp
  rocomactl/Views.cpp
  rocomactl/main.cpp)
target_link_libraries(rocomactl PRIVATE roco rocoma_protocol Boost::program_options)
install(TARGETS rocomactl)

install(PROGRAMS rocoma-new TYPE BIN)
install(DIRECTORY templates DESTINATION ${CMAKE_INSTALL_DATADIR}/rocoma)
