find_package(GTest REQUIRED)
find_package(Python REQUIRED COMPONENTS Interpreter)
if(NOT EMRI_PROGRAMS OR NOT EMRI_PYTHON)
  message(FATAL_ERROR "The tests need -DEMRI_PROGRAMS=ON and -DEMRI_PYTHON=ON.")
endif()

file(GLOB library_tests CONFIGURE_DEPENDS */*_test.cpp)
add_executable(emri_tests ${library_tests})
target_include_directories(emri_tests PRIVATE .)
target_compile_options(emri_tests PRIVATE -O1)
set_source_files_properties(formats/catalogue_test.cpp jobs/provider_test.cpp PROPERTIES COMPILE_DEFINITIONS
                            EMRI_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_link_libraries(emri_tests PRIVATE emri_jobs GTest::gtest_main)

add_executable(emri_benchmark benchmarks/arithmetic.cpp benchmarks/main.cpp benchmarks/scaling.cpp
               benchmarks/table_scaling.cpp)
target_include_directories(emri_benchmark PRIVATE .)
target_link_libraries(emri_benchmark PRIVATE emri_jobs emri_program FFTW::FFTW)
target_link_options(emri_benchmark PRIVATE -Wl,--wrap=mpfr_mul,--wrap=__gmpn_sec_mul)

add_test(NAME library COMMAND emri_tests --gtest_brief=1)
add_test(NAME programs COMMAND Python::Interpreter -m pytest -q -rs -n auto -p no:cacheprovider
         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(programs PROPERTIES TIMEOUT 7200 ENVIRONMENT "EMRI_BUILD=${PROJECT_BINARY_DIR}")
set_source_files_properties(benchmarks/arithmetic.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)

# Built here too, so that the example cannot go stale.
add_executable(emri_consumer install/consumer/main.cpp)
target_link_libraries(emri_consumer PRIVATE emrispin)
