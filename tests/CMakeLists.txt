find_package(GTest CONFIG REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

add_subdirectory(benchmarks)
add_subdirectory(fuzz)
add_subdirectory(plugins)
if(TARGET rocoma_onnx)
  add_subdirectory(policy)
endif()
add_subdirectory(servos)
if(TARGET rocoma-ros2)
  add_subdirectory(ros2)
endif()

add_executable(rocoma_tests
  library/BaseMotionTest.cpp
  library/BlocksTest.cpp
  library/ChaosTest.cpp
  library/CompatibilityTest.cpp
  library/CompositionTest.cpp
  library/ControlCycleTest.cpp
  library/DynamicsTest.cpp
  library/FaultTest.cpp
  library/JointLimiterTest.cpp
  library/LoadTest.cpp
  library/LoaderTest.cpp
  library/Main.cpp
  library/MuJoCoTest.cpp
  library/NamedInterfacesTest.cpp
  library/ParametersTest.cpp
  library/PolicyTest.cpp
  library/RecordingTest.cpp
  library/SafetyMachineTest.cpp
  library/ShippedPluginsTest.cpp
  library/StandardControllersTest.cpp
  library/StopMotionTest.cpp
  library/StopPropertyTest.cpp
  library/SwitchTest.cpp
  library/ThreadsTest.cpp
  library/TrajectoryMotionTest.cpp
  library/TransmissionTest.cpp
  library/TupleTest.cpp
  library/UpstreamNamesTest.cpp
  library/UrdfTest.cpp
  library/WatchdogTest.cpp
  library/WorkerTest.cpp)
target_include_directories(rocoma_tests PRIVATE .)
target_compile_definitions(rocoma_tests PRIVATE
  TEST_PLUGINS="${PROJECT_BINARY_DIR}/test-plugins"
  SHIPPED_CONFIG="${PROJECT_SOURCE_DIR}/config")
target_compile_options(rocoma_tests PRIVATE -O0)  # They take several times longer to optimize than to run.
target_link_libraries(rocoma_tests PRIVATE rocoma_internal rocoma_recording GTest::gmock PkgConfig::Compression)

set(environment
  ROCOMA_BUILD_DIR=${PROJECT_BINARY_DIR}
  ROCOMA_SANITIZE=${ROCOMA_SANITIZE}
  PYTHONDONTWRITEBYTECODE=1
  TSAN_OPTIONS=halt_on_error=1:atexit_sleep_ms=0)

add_test(NAME library COMMAND rocoma_tests --gtest_brief=1)
set_tests_properties(library PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600 LABELS threads)

file(GLOB end_to_end CONFIGURE_DEPENDS end_to_end/test_*.py)
foreach(file ${end_to_end})
  get_filename_component(module ${file} NAME_WE)
  string(REPLACE test_ "" name ${module})
  add_test(NAME ${name} COMMAND Python3::Interpreter -m unittest ${module}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/end_to_end)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900 LABELS threads)
endforeach()

if(NOT ROCOMA_SANITIZE)
  add_executable(print_safety_table model/PrintTable.cpp)
  target_include_directories(print_safety_table PRIVATE .)
  target_link_libraries(print_safety_table PRIVATE rocoma_internal)
  add_test(NAME model COMMAND Python3::Interpreter -B -m unittest test_model
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/model)
  set_tests_properties(model PROPERTIES ENVIRONMENT ROCOMA_PRINT_TABLE=$<TARGET_FILE:print_safety_table> COST 100)
endif()

set_tests_properties(rehearse PROPERTIES LABELS plain)  # It runs each tick on the main thread.
# These build or preload code of their own, which a sanitizer cannot be mixed with.
set_tests_properties(allocation delivery deployment generator PROPERTIES LABELS plain)
# These need the daemon's own crash handler and tables of descriptors, which a build with a sanitizer leaves out.
set_tests_properties(chaos crashes sharing PROPERTIES LABELS plain)
set_tests_properties(policy PROPERTIES LABELS plain)  # The plugin starts no thread, and `onnx` covers its buffers.
if(ROCOMA_SANITIZE MATCHES thread)
  # These start no thread that the others do not.
  set_tests_properties(config descriptions import mjcf replay report rocomactl servo_dialects PROPERTIES LABELS plain)
  set_property(TEST library APPEND PROPERTY ENVIRONMENT GTEST_FILTER=-Arm.*:Mock.*:Physics.*:Plant*:Standard.*)
  # Fast DDS takes its own locks in both orders.
  set_property(TEST ros2 APPEND PROPERTY ENVIRONMENT TSAN_OPTIONS=halt_on_error=1:atexit_sleep_ms=0:detect_deadlocks=0)
elseif(ROCOMA_SANITIZE MATCHES address)
  # Long simulations run 40 times slower. Shorter tests and `servo_drivers` reach the same code.
  set_tests_properties(servos PROPERTIES LABELS plain)
  set_property(TEST library APPEND PROPERTY ENVIRONMENT ROCOMA_STOP_SEEDS=1
    GTEST_FILTER=-PlantBase.Keeps*:PlantHybrid.*:PlantLoads.Are*)
  # Fast DDS 2.9 deletes one of its own objects with a wrong size.
  set_property(TEST ros2 APPEND PROPERTY ENVIRONMENT ASAN_OPTIONS=new_delete_type_mismatch=0)
endif()
# The longest start first.
set_tests_properties(delivery library ros2 servos PROPERTIES COST 90)

if(ROCOMA_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  file(CONFIGURE OUTPUT Empty.cpp CONTENT "")
  add_library(precompiled OBJECT ${CMAKE_CURRENT_BINARY_DIR}/Empty.cpp)
  target_precompile_headers(precompiled PRIVATE support/Precompiled.hpp)
  target_link_libraries(precompiled PRIVATE Boost::thread)
  foreach(target roco rocoma rocoma-host rocoma_controllers rocoma_daemon rocoma_fuzz_targets rocoma_hardware rocoma_recording
      rocoma_report rocoma_tests rocoma_workers rocomactl tape witness_code)
    target_precompile_headers(${target} REUSE_FROM precompiled)
    target_compile_options(${target} PRIVATE -fPIC)
  endforeach()
  target_compile_options(rocomactl PRIVATE -Wno-macro-redefined)  # The flags for curses set _XOPEN_SOURCE.
endif()
