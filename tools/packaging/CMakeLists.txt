install(FILES rocomad.service DESTINATION lib/systemd/system)
install(FILES 99-rocoma.rules DESTINATION lib/udev/rules.d)
foreach(program rocomactl rocomad rocoma-new)
  install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME ${program})
endforeach()
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Controller manager for robots, with two emergency layers")
set(CPACK_DEBIAN_CORE_DESCRIPTION "It runs controllers as plugins in a real-time loop, and hands over to an
emergency and then a failproof controller when one fails. This package has the
daemon, its tools, the shipped plugins and the headers.")
set(CPACK_PACKAGE_CONTACT "The rocoma developers" CACHE STRING "The package's maintainer")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_CORE_PACKAGE_DEPENDS "adduser, python3 (>= 3.9), libboost-thread-dev (>= 1.74), libeigen3-dev (>= 3.4)")
set(CPACK_DEBIAN_CORE_PACKAGE_RECOMMENDS "g++, cmake, make, bash-completion")
set(CPACK_DEBIAN_CORE_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_SOURCE_DIR}/postinst ${CMAKE_CURRENT_SOURCE_DIR}/prerm
  ${CMAKE_CURRENT_SOURCE_DIR}/postrm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
  OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# The bridge is a package of its own, so that a robot without ROS needs no DDS.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_CORE_PACKAGE_NAME rocoma)
set(CPACK_DEBIAN_ROS2_PACKAGE_NAME rocoma-ros2)
set(CPACK_DEBIAN_ROS2_PACKAGE_DEPENDS "rocoma (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_ROS2_DESCRIPTION "This package has the bridge that makes the daemon look like ros2_control on
a ROS 2 network. It needs no ROS installation.")
include(CPack)
