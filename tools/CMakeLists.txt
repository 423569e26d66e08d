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
target_link_libraries(rocomactl PRIVATE rocoma_report Boost::program_options PkgConfig::Curses)
rocoma_favour_size(rocomactl)
install(TARGETS rocomactl)

install(PROGRAMS rocoma-demo rocoma-new TYPE BIN)
install(DIRECTORY templates DESTINATION ${CMAKE_INSTALL_DATADIR}/rocoma)

add_subdirectory(ros2)
add_subdirectory(packaging)
