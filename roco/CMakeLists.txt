add_library(roco SHARED
  src/Log.cpp
  src/NamedCommand.cpp
  src/NamedState.cpp
  src/NearestName.cpp
  src/Parameters.cpp)
target_link_libraries(roco PUBLIC Boost::thread Threads::Threads)
rocoma_install_library(roco)
