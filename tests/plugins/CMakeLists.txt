# Each library gets a folder of its own, so that a test chooses what is on the plugin path.
function(add_test_plugin name)
  rocoma_add_plugin(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-plugins/${name})
  target_compile_options(${name} PRIVATE -O0)
endfunction()

add_test_plugin(tape PanelDevice.cpp TapeRobot.cpp)

# Written the way rocoma's users write, and compiled the way they may: as C++17, with hidden symbols.
add_test_plugin(legacy_walker legacy/Walker.cpp)
add_test_plugin(legacy_others legacy/Others.cpp)
set_target_properties(legacy_walker legacy_others PROPERTIES CXX_STANDARD 17 CXX_VISIBILITY_PRESET hidden)
target_link_options(legacy_others PRIVATE -s)

add_test_plugin(witness Witness.cpp)
set_target_properties(witness PROPERTIES CXX_VISIBILITY_PRESET hidden)
add_test_plugin(flawed Flaws.cpp $<TARGET_OBJECTS:witness>)

if(NOT ROCOMA_SANITIZE)
  add_library(allocation_counter SHARED AllocationCounter.cpp)
  set_target_properties(allocation_counter PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-plugins)
endif()
