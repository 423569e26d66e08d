# Each library gets a folder of its own, so that a test chooses what is on the plugin path.
function(add_test_plugin name)
  rocoma_add_plugin(${name} ${ARGN})
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-plugins/${name})
  target_compile_options(${name} PRIVATE -O0)
endfunction()

add_test_plugin(tape Deployed.cpp PanelDevice.cpp TapeRobot.cpp)
add_test_plugin(plant Plant.cpp)
target_compile_options(plant PRIVATE -O2)

# Written the way rocoma's users write, and compiled the way they may: as C++17, with hidden symbols.
add_test_plugin(legacy_walker legacy/Walker.cpp)
add_test_plugin(legacy_others legacy/Others.cpp)
set_target_properties(legacy_walker legacy_others PROPERTIES CXX_STANDARD 17 CXX_VISIBILITY_PRESET hidden)
target_link_options(legacy_others PRIVATE -s)

if(NOT ROCOMA_SANITIZE)
  add_test_plugin(careless Careless.cpp)
  add_test_plugin(careless_fast Careless.cpp)
  target_compile_options(careless_fast PRIVATE -ffast-math)
  target_link_options(careless_fast PRIVATE -ffast-math)
endif()

add_test_plugin(gated_goals GatedGoals.cpp)

# The builds of one plugin, which share all that takes long to compile.
add_library(witness_code OBJECT Witness.cpp)
target_link_libraries(witness_code PUBLIC rocoma::rocoma)
target_compile_options(witness_code PRIVATE -O0 -fvisibility=hidden $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)
set(witness $<TARGET_OBJECTS:witness_code>)

add_test_plugin(witness ${witness} EditionNumber.cpp)
add_test_plugin(witness_2 ${witness} EditionNumber.cpp)
target_compile_definitions(witness PRIVATE NUMBER=1)
target_compile_definitions(witness_2 PRIVATE NUMBER=2)
add_test_plugin(flawed ${witness} Flaws.cpp)

foreach(number 1 2)
  add_library(number_${number} OBJECT EditionNumber.cpp)  # Without rocoma_add_plugin's care.
  target_compile_definitions(number_${number} PRIVATE NUMBER=${number})
  add_test_plugin(careless_${number} ${witness} $<TARGET_OBJECTS:number_${number}>)
  add_test_plugin(helper_${number} $<TARGET_OBJECTS:number_${number}>)
  set_target_properties(helper_${number} PROPERTIES OUTPUT_NAME helper)
endforeach()
foreach(name needy needy_rpath)
  add_test_plugin(${name} ${witness})
  target_link_libraries(${name} PRIVATE helper_1)
  set_target_properties(${name} PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN/helpers)
endforeach()
target_link_options(needy_rpath PRIVATE LINKER:--disable-new-dtags)

function(add_preloaded_library name source)
  add_library(${name} SHARED ${source})
  target_compile_options(${name} PRIVATE -fno-sanitize=all)
  set_target_properties(${name} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/test-plugins)
endfunction()

add_preloaded_library(allocation_counter AllocationCounter.cpp)
add_preloaded_library(disk_trouble DiskTrouble.cpp)
