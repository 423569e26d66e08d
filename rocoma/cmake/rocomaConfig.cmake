include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(Boost CONFIG COMPONENTS thread)
find_dependency(Eigen3 CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/rocomaTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/RocomaAddPlugin.cmake)
