# Run at every build: writes OUTPUT with the version, the commit and the texts of data-schemas/.
# The file is touched only when it changes.
execute_process(COMMAND git -C ${SOURCE_DIR} describe --always --dirty OUTPUT_VARIABLE commit
                OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(NOT commit OR NOT EXISTS ${SOURCE_DIR}/.git)
  set(commit unknown)
endif()
set(schemas "")
file(GLOB files ${SOURCE_DIR}/data-schemas/*.json)
foreach(path IN LISTS files)
  get_filename_component(name ${path} NAME_WE)
  file(READ ${path} text)
  string(APPEND schemas "    {\"${name}\", R\"json(${text})json\"},\n")
endforeach()
list(LENGTH files count)
file(WRITE ${OUTPUT}.new "// Written by cmake/GenerateBuildInfo.cmake.
#pragma once
#include <array>
#include <utility>
namespace emri::generated {
inline constexpr const char* version = \"${VERSION}\";
inline constexpr const char* commit = \"${commit}\";
inline constexpr const char* compiler = \"${COMPILER}\";
inline constexpr std::array<std::pair<const char*, const char*>, ${count}> schemas{{
${schemas}}};
}
")
file(COPY_FILE ${OUTPUT}.new ${OUTPUT} ONLY_IF_DIFFERENT)
