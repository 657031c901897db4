# The sources in some folders, without the vector kernels and what only the programs need.
function(emri_sources variable)
  list(TRANSFORM ARGN APPEND /*.cpp)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${ARGN})
  list(FILTER sources EXCLUDE REGEX "_kernel.cpp$|/command_line.cpp$|/mpi.cpp$")
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# Compiles the sources in some folders as one unit, since most of a file's time goes into the headers
# and templates that it shares with its neighbours. So private names must be unique within a unit.
function(emri_unite target unit)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
                        UNITY_BUILD_CODE_AFTER_INCLUDE "#undef EMRI_INSTANTIATE")
  emri_sources(sources ${ARGN})
  list(FILTER sources EXCLUDE REGEX "/(${apart})[.]cpp$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
  # GCC takes the united files for headers.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()
# These have short or long loops that only -O3 unrolls or vectorises.
set_source_files_properties(waveform/block_synthesis.cpp fisher/quadrature/rows.cpp detector/inner_product.cpp
                            PROPERTIES COMPILE_OPTIONS -O3)
# The time of many digits goes into MPFR, whatever is done to the code around it.
set_source_files_properties(fisher/derivatives/derivatives_bigfloat.cpp PROPERTIES COMPILE_OPTIONS -O1)
# The heaviest file is compiled beside the others, and provenance.cpp changes with every commit.
set(apart "derivatives_.*|provenance")

# For code that only parses, plans and prints: optimising it takes longer than that would ever save.
function(emri_compile_quickly target)
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

# Kernels are compiled once for each vector width; numeric/arithmetic/simd.hpp picks one at run time.
set(widths 1)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND widths 4 8)
endif()
set(flags_4 -mavx2 -mfma)
# GCC 12 warns of the deliberately undefined vectors in its own AVX-512 header.
set(flags_8 -mavx512f -mfma -Wno-uninitialized $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
file(GLOB_RECURSE kernels CONFIGURE_DEPENDS *_kernel.cpp)
set(kernel_objects)
foreach(width IN LISTS widths)
  add_library(emri_kernels_${width} OBJECT ${kernels})
  target_include_directories(emri_kernels_${width} PRIVATE .)
  target_link_libraries(emri_kernels_${width} PRIVATE Arb::Arb xsimd)
  set_target_properties(emri_kernels_${width} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  # Each width gets its own copy of xsimd's namespace, since not all of its functions are templates.
  target_compile_definitions(emri_kernels_${width} PRIVATE EMRI_LANES=${width} xsimd=xsimd_${width})
  # Optimised in every build type, so that no shared inline function is left over (numeric/arithmetic/lanes.hpp).
  target_compile_options(emri_kernels_${width} PRIVATE -O2 -ffp-contract=fast ${flags_${width}})
  if(EMRI_SANITIZE AND width GREATER 1)
    # These checks keep every temporary vector in memory, which is a hundred times slower. The scalar
    # build of the same source has them.
    target_compile_options(emri_kernels_${width} PRIVATE -fno-sanitize-address-use-after-scope
                           -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  endif()
  list(APPEND kernel_objects $<TARGET_OBJECTS:emri_kernels_${width}>)
endforeach()
set_source_files_properties(numeric/linear/gram_kernel.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# The physics knows nothing of MPI or files.
emri_sources(physics numeric orbit teukolsky modes tables inspiral waveform detector fisher)
add_library(emri_physics STATIC ${kernel_objects} ${physics})
emri_unite(emri_physics numeric numeric)
emri_unite(emri_physics modes orbit teukolsky modes tables)
emri_unite(emri_physics inspiral inspiral waveform detector)
emri_unite(emri_physics fisher fisher)
target_include_directories(emri_physics PUBLIC .)
target_link_libraries(emri_physics PUBLIC Arb::Arb fmt::fmt PRIVATE FFTW::FFTW Eigen3::Eigen)

include(Services)

# Jobs join the two, and reports print their results.
set(readers formats/catalogue formats/noise formats/extra_flux)
emri_sources(jobs ${readers} jobs report)
add_library(emri_jobs STATIC ${jobs})
emri_unite(emri_jobs jobs jobs)
emri_unite(emri_jobs text ${readers} jobs/input report)
emri_compile_quickly(emri_jobs)
target_link_libraries(emri_jobs PUBLIC emri_physics emri_services PRIVATE nlohmann_json::nlohmann_json)

# The public API: a shared library that exports nothing else, and the core of the Python package.
emri_sources(api emrispin)
add_library(emri_api OBJECT ${api})
emri_unite(emri_api api emrispin)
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
  emri_compile_quickly(emri_program)
  set_source_files_properties(config/command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)
  target_link_libraries(emri_program PUBLIC emri_services PRIVATE Boost::mpi MPI::MPI_CXX CLI11::CLI11)
endif()
