# rocoma_add_plugin(target sources...) builds lib<target>.so, a library for the daemon's plugin path.
function(rocoma_add_plugin target)
  add_library(${target} SHARED ${ARGN})
  target_link_libraries(${target} PUBLIC rocoma::rocoma)
  # Otherwise a reloaded library would go on using the inline statics of its first build.
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fno-gnu-unique>)
  # So that a huge local array ends in a fault, and not in other memory.
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fstack-clash-protection>)
endfunction()
