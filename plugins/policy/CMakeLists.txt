option(ROCOMA_WITH_POLICY "Build the Policy plugin if ONNX is there" ON)
# Found by hand: the CMake package of ONNX fails unless that of Protobuf is found first, and differs between versions.
find_path(ONNX_INCLUDE_DIR onnx/onnx_pb.h)
find_library(ONNX_PROTO_LIBRARY onnx_proto)
pkg_check_modules(Protobuf QUIET IMPORTED_TARGET GLOBAL protobuf)
if(NOT (ROCOMA_WITH_POLICY AND ONNX_INCLUDE_DIR AND ONNX_PROTO_LIBRARY AND Protobuf_FOUND))
  leave_out_plugin(Policy "install libonnx-dev and libprotobuf-dev, and build again")
  return()
endif()

add_library(rocoma_onnx STATIC
  onnx/MathOperators.cpp
  onnx/ModelFile.cpp
  onnx/Network.cpp
  onnx/Program.cpp
  onnx/RecurrentOperators.cpp
  onnx/ShapeOperators.cpp)
target_include_directories(rocoma_onnx PUBLIC .)
target_include_directories(rocoma_onnx SYSTEM PUBLIC ${ONNX_INCLUDE_DIR})
target_compile_definitions(rocoma_onnx PUBLIC ONNX_ML=1 ONNX_NAMESPACE=onnx)
target_compile_options(rocoma_onnx PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique> $<$<CONFIG:Release>:-O2>)
target_link_libraries(rocoma_onnx PUBLIC ${ONNX_PROTO_LIBRARY} PkgConfig::Protobuf Boost::headers Eigen3::Eigen)

# add_kernels(NAME INSTRUCTIONS FLAG...) is optimized in every build type, so that no function of the standard library
# stays behind with instructions that the processor may lack.
function(add_kernels name instructions)
  add_library(rocoma_kernels_${name} OBJECT onnx/Kernels.cpp)
  target_include_directories(rocoma_kernels_${name} PRIVATE .)
  target_compile_definitions(rocoma_kernels_${name} PRIVATE
    KERNELS=k${name}Kernels INSTRUCTIONS="${instructions}" Eigen=Eigen${name} EIGEN_NO_DEBUG)
  target_compile_options(rocoma_kernels_${name} PRIVATE -O2 -fno-sanitize=all ${ARGN})
  target_link_libraries(rocoma_kernels_${name} PRIVATE Eigen3::Eigen)
  target_sources(rocoma_onnx PRIVATE $<TARGET_OBJECTS:rocoma_kernels_${name}>)
endfunction()
add_kernels(Baseline "the baseline instructions")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(Avx2 "AVX2" -mavx2 -mfma)
endif()

add_shipped_plugin(rocoma_policy Deploy.cpp Description.cpp Metadata.cpp Observation.cpp Policy.cpp Terms.cpp)
target_compile_options(rocoma_policy PRIVATE $<$<CONFIG:Release>:-O1>)  # Its time is spent in the kernels.
target_link_libraries(rocoma_policy PRIVATE rocoma_onnx)
