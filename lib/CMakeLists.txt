# Kernels are compiled once for each vector width; numeric/simd.hpp picks one at run time.
set(widths 1)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND widths 4 8)
endif()
set(flags_4 -mavx2 -mfma)
# GCC 12 warns of the deliberately undefined vectors in its own AVX-512 header.
set(flags_8 -mavx512f -mfma -Wno-uninitialized $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
set(kernel_objects)
foreach(width IN LISTS widths)
  add_library(emri_kernels_${width} OBJECT
    numeric/gram_kernel.cpp
    flux/mode_kernel.cpp
    waveform/synthesis_kernel.cpp
    detector/noise_kernel.cpp)
  target_include_directories(emri_kernels_${width} PRIVATE .)
  target_link_libraries(emri_kernels_${width} PRIVATE Arb::Arb xsimd)
  # Each width gets its own copy of xsimd's namespace, since not all of its functions are templates.
  target_compile_definitions(emri_kernels_${width} PRIVATE EMRI_LANES=${width} xsimd=xsimd_${width})
  # Optimised in every build type, so that no shared inline function is left over (numeric/lanes.hpp).
  target_compile_options(emri_kernels_${width} PRIVATE -O2 -ffp-contract=fast ${flags_${width}})
  if(EMRI_SANITIZE AND width GREATER 1)
    # These checks keep every temporary vector in memory, which is a hundred times slower. The scalar
    # build of the same source has them.
    target_compile_options(emri_kernels_${width} PRIVATE -fno-sanitize-address-use-after-scope
                           -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  endif()
  list(APPEND kernel_objects $<TARGET_OBJECTS:emri_kernels_${width}>)
endforeach()
set_source_files_properties(numeric/gram_kernel.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
# These have short or long loops that only -O3 unrolls or vectorises.
set_source_files_properties(fisher/derivatives_double.cpp fisher/rows.cpp detector/inner_product.cpp
                            PROPERTIES COMPILE_OPTIONS -O3)

# The physics knows nothing of MPI or files.
add_library(emri_physics STATIC
  ${kernel_objects}
  numeric/ball.cpp
  numeric/ball_matrix.cpp
  numeric/bigfloat.cpp
  numeric/fixed_point.cpp
  numeric/fourier.cpp
  numeric/gram.cpp
  numeric/simd.cpp
  teukolsky/enclosed_angular.cpp
  teukolsky/enclosed_radial.cpp
  flux/certified.cpp
  flux/solver.cpp
  flux/table.cpp
  inspiral/schedule.cpp
  waveform/mixing.cpp
  waveform/synthesis.cpp
  detector/inner_product.cpp
  detector/noise.cpp
  detector/observation.cpp
  detector/signal.cpp
  fisher/budget.cpp
  fisher/covariance.cpp
  fisher/derivatives_bigfloat.cpp
  fisher/derivatives_double.cpp
  fisher/forecast.cpp
  fisher/likelihood.cpp
  fisher/quadrature.cpp
  fisher/rows.cpp
  fisher/stability.cpp
  fisher/stencil.cpp)
target_include_directories(emri_physics PUBLIC .)
target_link_libraries(emri_physics PUBLIC Arb::Arb fmt::fmt PRIVATE FFTW::FFTW Eigen3::Eigen)

set(build_info ${PROJECT_BINARY_DIR}/generated/build.hpp)
add_custom_target(emri_build_info BYPRODUCTS ${build_info}
  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DOUTPUT=${build_info}
          -DVERSION=${PROJECT_VERSION}
          "-DCOMPILER=${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION} $<CONFIG>"
          -P ${PROJECT_SOURCE_DIR}/cmake/GenerateBuildInfo.cmake
  VERBATIM)

# The services know nothing of physics.
add_library(emri_services STATIC
  support/machine.cpp
  support/words.cpp
  config/number.cpp
  config/run_file.cpp
  config/settings.cpp
  config/table.cpp
  config/text.cpp
  store/files.cpp
  store/hdf5_read.cpp
  store/hdf5_write.cpp
  store/provenance.cpp
  store/result_file.cpp
  parallel/checkpoint.cpp
  parallel/local.cpp
  parallel/progress.cpp
  parallel/queue.cpp
  parallel/scheduler.cpp
  parallel/signals.cpp)
add_dependencies(emri_services emri_build_info)
target_include_directories(emri_services PUBLIC . PRIVATE ${PROJECT_BINARY_DIR})
target_link_libraries(emri_services
  PUBLIC fmt::fmt Threads::Threads
  PRIVATE HDF5::HDF5 nlohmann_json::nlohmann_json tomlplusplus::tomlplusplus xxHash::xxHash)

# Jobs join the two, and reports print their results.
add_library(emri_jobs STATIC
  jobs/analysis.cpp
  jobs/driver.cpp
  jobs/fisher_file.cpp
  jobs/fisher_job.cpp
  jobs/flux_file.cpp
  jobs/flux_job.cpp
  jobs/flux_sums.cpp
  jobs/flux_tables.cpp
  jobs/handler.cpp
  jobs/models.cpp
  jobs/options.cpp
  jobs/problem.cpp
  jobs/sources.cpp
  jobs/transforms.cpp
  jobs/waveform_job.cpp
  report/fisher_records.cpp
  report/fisher_report.cpp
  report/flux_report.cpp
  report/json.cpp
  report/report.cpp)
target_link_libraries(emri_jobs PUBLIC emri_physics emri_services PRIVATE nlohmann_json::nlohmann_json)

# The public API: a shared library that exports nothing else, and the core of the Python package.
add_library(emri_api OBJECT emrispin/emrispin.cpp)
target_link_libraries(emri_api PUBLIC emri_jobs)
add_library(emrispin SHARED)
target_link_libraries(emrispin PRIVATE emri_api emri_jobs)
target_compile_features(emrispin INTERFACE cxx_std_17)
target_include_directories(emrispin INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(emrispin PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

if(EMRI_PYTHON)
  add_subdirectory(python)
endif()

if(EMRI_PROGRAMS)
  # All that the programs need beyond the library: MPI and the command line.
  add_library(emri_program STATIC config/command_line.cpp parallel/mpi.cpp)
  target_link_libraries(emri_program PUBLIC emri_services PRIVATE Boost::mpi MPI::MPI_CXX CLI11::CLI11)
endif()
