set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/rocoma/plugins)
set(CMAKE_INSTALL_RPATH $ORIGIN/../..)

rocoma_add_plugin(rocoma_controllers
  controllers/Brake.cpp
  controllers/Freeze.cpp
  controllers/Hold.cpp
  controllers/Joints.cpp
  controllers/Sine.cpp
  faulty/Faulty.cpp
  faulty/Misbehaviour.cpp)
rocoma_add_plugin(rocoma_sim_arm sim_arm/SimArm.cpp)

install(TARGETS rocoma_controllers rocoma_sim_arm DESTINATION ${CMAKE_INSTALL_LIBDIR}/rocoma/plugins)
add_custom_target(rocoma_plugins DEPENDS rocoma_controllers rocoma_sim_arm)
