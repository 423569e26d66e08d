add_library(roco SHARED
  src/Exchange.cpp
  src/Log.cpp
  src/NamedCommand.cpp
  src/NamedState.cpp
  src/NearestName.cpp
  src/Parameters.cpp
  src/TextFile.cpp
  src/blocks/Block.cpp
  src/blocks/Filters.cpp
  src/blocks/Pid.cpp
  src/blocks/Pipeline.cpp
  src/blocks/Wrench.cpp
  src/motion/JointMotion.cpp
  src/motion/JointServo.cpp
  src/motion/PathStop.cpp
  src/motion/SafeStop.cpp)
target_link_libraries(roco PUBLIC Boost::thread Eigen3::Eigen Threads::Threads)
# Eigen aligns and frees its vectors by the instruction set, so a plugin built with -march=native must agree with us.
target_compile_definitions(roco PUBLIC EIGEN_MAX_ALIGN_BYTES=64)
rocoma_install_library(roco NearestName.hpp ParameterNode.hpp PrintableText.hpp TextFile.hpp)
