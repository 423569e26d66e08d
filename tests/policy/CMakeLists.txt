add_executable(rocoma_onnx_tests NetworkTest.cpp)
target_compile_options(rocoma_onnx_tests PRIVATE -O0)
target_link_libraries(rocoma_onnx_tests PRIVATE rocoma_onnx nlohmann_json::nlohmann_json GTest::gmock_main)
add_test(NAME onnx COMMAND rocoma_onnx_tests --gtest_brief=1)
if(NOT ROCOMA_SANITIZE MATCHES thread)  # They have one thread.
  set_tests_properties(onnx PROPERTIES LABELS threads)
endif()

if(NOT ROCOMA_SANITIZE)
  add_executable(policy_timing EXCLUDE_FROM_ALL Timing.cpp)
  target_link_libraries(policy_timing PRIVATE rocoma_onnx)
endif()
