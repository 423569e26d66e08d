add_library(roco SHARED
  src/Exchange.cpp
  src/Log.cpp
  src/NamedCommand.cpp
  src/NamedState.cpp
  src/Parameters.cpp
  src/Time.cpp
  src/blocks/Block.cpp
  src/blocks/Filters.cpp
  src/blocks/Pid.cpp
  src/blocks/Pipeline.cpp
  src/blocks/Wrench.cpp
  src/motion/JointMotion.cpp
  src/motion/JointServo.cpp
  src/motion/PathStop.cpp
  src/motion/SafeStop.cpp)
target_link_libraries(roco PUBLIC Boost::thread Eigen3::Eigen Threads::Threads PRIVATE rocoma_text)
target_include_directories(roco INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/text/include>)
# Eigen aligns and frees its vectors by the instruction set, so a plugin built with -march=native must agree with us.
target_compile_definitions(roco PUBLIC EIGEN_MAX_ALIGN_BYTES=64)
rocoma_install_library(roco ParameterNode.hpp)
