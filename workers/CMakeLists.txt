add_library(rocoma_workers OBJECT
  src/RealTime.cpp
  src/TickClock.cpp
  src/Worker.cpp)
target_include_directories(rocoma_workers PUBLIC include)
target_link_libraries(rocoma_workers PUBLIC Threads::Threads)
