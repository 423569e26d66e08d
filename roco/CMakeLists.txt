add_library(roco SHARED
  src/Exchange.cpp
  src/Log.cpp
  src/NamedCommand.cpp
  src/NamedState.cpp
  src/NearestName.cpp
  src/Parameters.cpp
  src/TextFile.cpp)
target_link_libraries(roco PUBLIC Boost::thread Threads::Threads)
rocoma_install_library(roco)
