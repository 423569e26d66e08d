add_library(rocoma_workers OBJECT
  src/Histogram.cpp
  src/JobThread.cpp
  src/PeriodicWorker.cpp
  src/RealTime.cpp
  src/TickClock.cpp
  src/Wakeup.cpp)
target_include_directories(rocoma_workers PUBLIC include)
target_link_libraries(rocoma_workers PUBLIC Threads::Threads)
