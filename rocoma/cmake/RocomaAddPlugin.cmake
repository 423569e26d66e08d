# rocoma_add_plugin(target sources...) builds lib<target>.so, a library for the daemon's plugin path.
function(rocoma_add_plugin target)
  add_library(${target} SHARED ${ARGN})
  target_link_libraries(${target} PUBLIC rocoma::rocoma)
endfunction()
