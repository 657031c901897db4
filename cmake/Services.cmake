set(build_info ${PROJECT_BINARY_DIR}/generated/build.hpp)
add_custom_target(emri_build_info BYPRODUCTS ${build_info}
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DOUTPUT=${build_info}
          -DVERSION=${PROJECT_VERSION}
          "-DCOMPILER=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} $<CONFIG>"
          -P ${PROJECT_SOURCE_DIR}/cmake/GenerateBuildInfo.cmake
  VERBATIM)

# The services know nothing of physics.
emri_sources(services support config store parallel formats/text formats/hdf5)
add_library(emri_services STATIC ${services})
emri_unite(emri_services services support config store parallel formats/text formats/hdf5)
emri_compile_quickly(emri_services)
add_dependencies(emri_services emri_build_info)
target_include_directories(emri_services PUBLIC . PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(emri_services
  PUBLIC fmt::fmt Threads::Threads
  PRIVATE HDF5::HDF5 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus xxHash::xxHash
          LZF::LZF YAML::YAML ZLIB::ZLIB)
