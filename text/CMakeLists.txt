# Compiled into libroco for the daemon's side, and into rocomactl.
add_library(rocoma_text OBJECT src/Names.cpp src/TextFile.cpp)
target_include_directories(rocoma_text PUBLIC include)
