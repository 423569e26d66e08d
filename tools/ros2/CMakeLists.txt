option(ROCOMA_WITH_ROS2 "Build the ROS 2 bridge if Fast DDS is there" ON)
# Found by hand: the CMake package of Fast DDS changed its name with version 3.
find_path(FAST_DDS_INCLUDE_DIR fastdds/dds/domain/DomainParticipant.hpp)
find_library(FAST_DDS_LIBRARY NAMES fastdds fastrtps)
find_library(FAST_CDR_LIBRARY fastcdr)
if(NOT (ROCOMA_WITH_ROS2 AND FAST_DDS_INCLUDE_DIR AND FAST_DDS_LIBRARY AND FAST_CDR_LIBRARY))
  message(STATUS "Left out: the ROS 2 bridge; install libfastrtps-dev and libfastcdr-dev, and build again")
  return()
endif()

add_library(rocoma_ros2_wire STATIC wire/Codec.cpp wire/Dds.cpp wire/Messages.cpp wire/Network.cpp)
target_include_directories(rocoma_ros2_wire PUBLIC . ${PROJECT_SOURCE_DIR}/daemon/protocol)
target_include_directories(rocoma_ros2_wire SYSTEM PRIVATE ${FAST_DDS_INCLUDE_DIR})
target_link_libraries(rocoma_ros2_wire PUBLIC nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE ${FAST_DDS_LIBRARY} ${FAST_CDR_LIBRARY})
rocoma_favour_size(rocoma_ros2_wire)

add_executable(rocoma-ros2
  bridge/Bridge.cpp
  bridge/Catalog.cpp
  bridge/CommandFilter.cpp
  bridge/CommandTopics.cpp
  bridge/DaemonLink.cpp
  bridge/GoalServer.cpp
  bridge/ManagerServices.cpp
  bridge/Options.cpp
  bridge/StateTopics.cpp
  bridge/StopServices.cpp
  main.cpp
  wire/ActionServer.cpp
  wire/Names.cpp
  wire/Node.cpp
  wire/Service.cpp)
target_compile_definitions(rocoma-ros2 PRIVATE ROCOMA_VERSION="${PROJECT_VERSION}")
target_link_libraries(rocoma-ros2 PRIVATE rocoma_ros2_wire rocoma_text rocoma_workers Boost::program_options)
rocoma_favour_size(rocoma-ros2)

install(TARGETS rocoma-ros2 COMPONENT ros2 OPTIONAL)  # tools/demo does not build it.
install(FILES rocoma-ros2.service DESTINATION lib/systemd/system COMPONENT ros2)
