cmake_minimum_required(VERSION 3.20)
project(timemachine VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Coalescent likelihood surfaces by importance sampling")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(TIMEMACHINE_PROGRAM "Build the program (needs MPI and HDF5), and not only the library" ${top_level})
option(TIMEMACHINE_TESTS "Build the tests and benchmarks (needs Catch2 2 or 3)" OFF)
option(TIMEMACHINE_WERROR "Treat compiler warnings as errors" OFF)
option(TIMEMACHINE_HTSLIB "Read VCF and BCF, if htslib is found" ON)
option(TIMEMACHINE_OPTIMISE "Inside another project, optimise the library whatever the build type" ON)
if(TIMEMACHINE_TESTS AND NOT TIMEMACHINE_PROGRAM)
  message(FATAL_ERROR "TIMEMACHINE_TESTS needs TIMEMACHINE_PROGRAM")
endif()

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND top_level)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(TIMEMACHINE_PROGRAM)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  find_package(Boost 1.71 CONFIG REQUIRED COMPONENTS mpi serialization program_options)
  find_package(HDF5 REQUIRED COMPONENTS C HL)
else()
  find_package(Boost 1.71 CONFIG REQUIRED)
endif()
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/threefry.h REQUIRED)
find_package(PkgConfig)
if(TIMEMACHINE_HTSLIB AND PkgConfig_FOUND)
  pkg_check_modules(HTSLIB IMPORTED_TARGET htslib)
endif()

# What every source file of the project is compiled with.
add_library(timemachine_internal INTERFACE)
target_include_directories(timemachine_internal INTERFACE src include)
target_include_directories(timemachine_internal SYSTEM INTERFACE ${RANDOM123_INCLUDE_DIR})
target_compile_options(timemachine_internal INTERFACE -Wall -Wextra -Wshadow -fno-math-errno
                       $<$<BOOL:${TIMEMACHINE_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  target_compile_options(timemachine_internal INTERFACE -Wno-restrict)  # false alarms in std::string
endif()
if(TIMEMACHINE_OPTIMISE AND NOT top_level)
  target_compile_options(timemachine_internal INTERFACE -O3 -DNDEBUG)
endif()
# Highway 1.0 leaves out its target with vector bit counts unless asked. Eigen must not start threads, or
# size its blocks by the machine's caches: either would change the last bits of a result.
target_compile_definitions(timemachine_internal INTERFACE HWY_WANT_AVX3_DL EIGEN_DONT_PARALLELIZE
                           EIGEN_NO_CPUID
                           "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
target_link_libraries(timemachine_internal INTERFACE Boost::headers Eigen3::Eigen fmt::fmt hwy::hwy
                      OpenMP::OpenMP_CXX Threads::Threads)

# One static library for each layer in src/. It may use only the layers that it names.
function(timemachine_layer name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/${name}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/(main|world)\\.cpp$")
  add_library(timemachine_${name} STATIC ${sources})
  set_target_properties(timemachine_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        CXX_VISIBILITY_PRESET hidden)
  target_link_libraries(timemachine_${name} PUBLIC timemachine_internal ${ARGN})
endfunction()

timemachine_layer(base)
set(version_source ${PROJECT_BINARY_DIR}/version.cpp)
add_custom_target(timemachine_version BYPRODUCTS ${version_source} VERBATIM
                  COMMAND ${CMAKE_COMMAND} -DSOURCE_DIR=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                          -DOUTPUT=${version_source} -P ${PROJECT_SOURCE_DIR}/src/base/version.cmake)
target_sources(timemachine_base PRIVATE ${version_source})
add_dependencies(timemachine_base timemachine_version)
timemachine_layer(model timemachine_base)
timemachine_layer(exact timemachine_model)
timemachine_layer(sampler timemachine_exact)
add_library(timemachine_htslib INTERFACE)
if(TARGET PkgConfig::HTSLIB AND TIMEMACHINE_HTSLIB)
  target_link_libraries(timemachine_htslib INTERFACE PkgConfig::HTSLIB)
  target_compile_definitions(timemachine_htslib INTERFACE TIMEMACHINE_HAVE_HTSLIB)
endif()
timemachine_layer(input timemachine_model timemachine_htslib ZLIB::ZLIB)
timemachine_layer(sweep timemachine_sampler)
timemachine_layer(parallel timemachine_sweep)
timemachine_layer(report timemachine_sweep)
timemachine_layer(request timemachine_input timemachine_sweep)

# Only the program links MPI and HDF5, so the library can be used in a program that has its own, or neither.
if(TIMEMACHINE_PROGRAM)
  timemachine_layer(store timemachine_sweep)
  target_include_directories(timemachine_store SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
  target_link_libraries(timemachine_store PRIVATE ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES})
  if(HDF5_IS_PARALLEL)
    target_link_libraries(timemachine_store PRIVATE MPI::MPI_CXX)
  endif()
  timemachine_layer(cli timemachine_parallel timemachine_report timemachine_request timemachine_store
                    Boost::program_options)
  add_executable(timemachine_program src/cli/main.cpp src/parallel/mpi/world.cpp)
  target_link_libraries(timemachine_program PRIVATE timemachine_cli Boost::mpi Boost::serialization
                        MPI::MPI_CXX)
  set_target_properties(timemachine_program PROPERTIES OUTPUT_NAME timemachine)
endif()

# A target named timemachine would clash with the program's file.
add_library(timemachine_library SHARED src/library/likelihood.cpp)
add_library(timemachine::timemachine ALIAS timemachine_library)
target_include_directories(timemachine_library PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(timemachine_library PUBLIC cxx_std_17)
target_link_libraries(timemachine_library PRIVATE timemachine_parallel timemachine_report timemachine_request)
set_target_properties(timemachine_library PROPERTIES OUTPUT_NAME timemachine EXPORT_NAME timemachine
                      CXX_VISIBILITY_PRESET hidden VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR})

include(src/package/install.cmake)

if(TIMEMACHINE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
