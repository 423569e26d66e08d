add_library(rocoma_workers OBJECT
  src/Histogram.cpp
  src/RealTime.cpp
  src/TickClock.cpp
  src/Wakeup.cpp
  src/Worker.cpp)
target_include_directories(rocoma_workers PUBLIC include)
target_link_libraries(rocoma_workers PUBLIC Threads::Threads)
