# cmake --install, find_package(emrispin) and cpack.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/emrispin)

install(TARGETS emrispin EXPORT emrispin)
install(FILES lib/emrispin/emrispin.hpp lib/emrispin/errors.hpp
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/emrispin)
# The library hides all that it depends on, so its exported target is the whole configuration.
install(EXPORT emrispin NAMESPACE emrispin:: FILE emrispinConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(emrispinConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/emrispinConfigVersion.cmake DESTINATION ${package_dir})
install(DIRECTORY job-templates data-schemas DESTINATION ${CMAKE_INSTALL_DATADIR}/emrispin
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The emrispin maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpi-default-bin")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-h5py")
if(EMRI_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python3 (>= 3.${Python_VERSION_MINOR})"
         ", python3 (<< 3.${next_minor}), python3-numpy, python3-matplotlib")
endif()
include(CPack)
