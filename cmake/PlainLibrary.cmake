# emri_find_library(TARGET HEADER LIBRARY) makes an imported target of a library that has no
# dependable CMake package. It searches CMAKE_PREFIX_PATH, which is what environment modules set.
function(emri_find_library target header library)
  find_path(${library}_INCLUDE_DIR ${header} PATH_SUFFIXES lib${library} REQUIRED)
  find_library(${library}_LIBRARY ${library} REQUIRED)
  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE "${${library}_INCLUDE_DIR}")
  target_link_libraries(${target} INTERFACE "${${library}_LIBRARY}")
endfunction()
