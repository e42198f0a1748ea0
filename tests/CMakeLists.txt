find_package(Catch2 REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PRIVATE TIMEMACHINE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC timemachine_model)

add_library(test_main STATIC catch_main.cpp)
target_link_libraries(test_main PUBLIC test_support Catch2::Catch2)
target_compile_options(test_main PUBLIC -O0)  # the code under test is optimised; Catch2 compiles slowly

# Whole studies from their options, and the plain sampler to hold them against.
add_library(test_studies STATIC studies/plain_sampler.cpp studies/run_study.cpp)
target_link_libraries(test_studies PUBLIC test_support timemachine_parallel timemachine_request)
foreach(tool coverage timings)
  add_executable(${tool} benchmark/${tool}.cpp)
  target_link_libraries(${tool} PRIVATE test_studies)
endforeach()
add_test(NAME coverage COMMAND coverage quick)

# One program for each folder of unit tests.
function(unit_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    add_executable(test_${folder} ${sources})
    target_link_libraries(test_${folder} PRIVATE test_main ${ARGN})
    add_test(NAME ${folder} COMMAND test_${folder})
  endif()
endfunction()

unit_tests(model timemachine_model)
unit_tests(exact timemachine_sampler)
unit_tests(sampler test_studies)
unit_tests(sweep test_studies)
unit_tests(infinite_sites timemachine_sampler)
unit_tests(sequence timemachine_sampler)
unit_tests(input timemachine_input)
add_subdirectory(fuzz)

# Built by cli/test_package.py as a project of its own. It is here so that clang-tidy knows its flags.
add_library(test_consumer OBJECT EXCLUDE_FROM_ALL package/consumer.cpp)
target_link_libraries(test_consumer PRIVATE timemachine::timemachine)

# The program from outside. Debian's xarray and h5py belong to Debian's own python3, wherever PATH points.
find_program(TEST_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS cli/test_*.py)
foreach(script IN LISTS scripts)
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE test_ cli_ name ${name})
  add_test(NAME ${name} COMMAND ${TEST_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT TIMEMACHINE=$<TARGET_FILE:timemachine_program>)
endforeach()
