cmake_minimum_required(VERSION 3.22)
project(rocoma VERSION 0.1.0 LANGUAGES CXX)

option(ROCOMA_BUILD_TESTS "Build the tests" OFF)
# It builds several times faster, and lets the compiler inline across the files of a tick.
option(CMAKE_UNITY_BUILD "Compile each target as one unit" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0 CACHE STRING "The most files in one unit; 0 for all of a target's")
set(ROCOMA_SANITIZE "" CACHE STRING "The value for -fsanitize, such as thread or address,undefined")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wno-missing-field-initializers
  -fno-semantic-interposition -fno-plt)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  add_compile_options(-Wno-restrict)  # It misfires inside std::string.
elseif(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  add_compile_options(-Wno-deprecated-declarations)  # It finds them inside libstdc++ 12.
endif()
# Symbols are bound at load, so that the first emergency tick does not run the dynamic linker.
add_link_options(LINKER:-z,now)
if(ROCOMA_SANITIZE)
  add_compile_options(-fsanitize=${ROCOMA_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${ROCOMA_SANITIZE})
  add_compile_definitions(ROCOMA_HAS_SANITIZER)
  if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    add_compile_options(-fsanitize-ignorelist=${PROJECT_SOURCE_DIR}/tests/support/sanitizers.ignore)
    if(ROCOMA_SANITIZE MATCHES address)
      set(rocoma_has_fuzzer ON)
      add_compile_options(-fsanitize-coverage=inline-8bit-counters,pc-table)
    endif()
  endif()
endif()

find_package(Threads REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS program_options thread)
find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(nlohmann_json 3.10.5 REQUIRED)
find_package(spdlog REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Compression REQUIRED IMPORTED_TARGET libzstd liblz4)
pkg_check_modules(Curses REQUIRED IMPORTED_TARGET ncursesw)
pkg_check_modules(Kdl REQUIRED IMPORTED_TARGET orocos-kdl)
pkg_check_modules(LibElf REQUIRED IMPORTED_TARGET libelf)
pkg_check_modules(TinyXml2 REQUIRED IMPORTED_TARGET tinyxml2)
pkg_check_modules(Urdf REQUIRED IMPORTED_TARGET urdfdom console_bridge)

# The build tree is laid out like an installation, so the programs find their files in the same way in both.
include(GNUInstallDirs)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME core)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
file(RELATIVE_PATH lib_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set(CMAKE_INSTALL_RPATH $ORIGIN $ORIGIN/${lib_from_bin})

# Further arguments are headers that only our own code includes.
function(rocoma_install_library target)
  add_library(rocoma::${target} ALIAS ${target})
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
  install(TARGETS ${target} EXPORT rocomaTargets)
  foreach(header IN LISTS ARGN)
    list(APPEND exclusions PATTERN ${header} EXCLUDE)
  endforeach()
  install(DIRECTORY include/ TYPE INCLUDE ${exclusions})
endfunction()

# A program that only our own programs start.
function(rocoma_add_helper target)
  add_executable(${target} ${ARGN})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/rocoma INSTALL_RPATH $ORIGIN/..)
  install(TARGETS ${target} DESTINATION ${CMAKE_INSTALL_LIBDIR}/rocoma)
endfunction()

# For code that no tick runs: it compiles in half the time, and takes less locked memory.
function(rocoma_favour_size target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Os>)
endfunction()

include(rocoma/cmake/RocomaAddPlugin.cmake)

add_subdirectory(text)
add_subdirectory(roco)
add_subdirectory(workers)
add_subdirectory(rocoma)
add_subdirectory(plugins)
add_subdirectory(daemon)
add_subdirectory(tools)
add_custom_target(rocoma_programs DEPENDS rocomad rocomactl rocoma-host rocoma-import rocoma-rehearse rocoma-replay rocoma_plugins)
install(DIRECTORY config/ DESTINATION ${CMAKE_INSTALL_DATADIR}/rocoma/config)

if(ROCOMA_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
