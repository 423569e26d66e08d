add_executable(rocoma_servo_tests BothBusesTest.cpp OneBusTest.cpp PacketTest.cpp ../library/Main.cpp)
target_include_directories(rocoma_servo_tests PRIVATE ..)
target_compile_options(rocoma_servo_tests PRIVATE -O0)
target_link_libraries(rocoma_servo_tests PRIVATE rocoma_internal rocoma_servos rocoma_emulated_servos GTest::gmock)
add_test(NAME servo_drivers COMMAND rocoma_servo_tests --gtest_brief=1)
if(NOT ROCOMA_SANITIZE MATCHES thread)  # They have one thread.
  set_tests_properties(servo_drivers PROPERTIES LABELS threads)
endif()

if(NOT ROCOMA_SANITIZE)
  add_executable(servo_cycles Cycles.cpp)
  target_link_libraries(servo_cycles PRIVATE rocoma_servos ${CMAKE_DL_LIBS})
endif()
