include(CheckCXXSourceCompiles)

set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
set(CMAKE_REQUIRED_LINK_OPTIONS ${sanitizers})
check_cxx_source_compiles("int main() {}" TIMEMACHINE_HAVE_SANITIZERS)
if(NOT TIMEMACHINE_HAVE_SANITIZERS)
  message(WARNING "The fuzzer is left out: this compiler has no address and undefined-behaviour sanitizers")
  return()
endif()

# A second, instrumented build of the readers. It stays out of the compile commands, so that clang-tidy
# sees each file once.
file(GLOB readers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/input/*.cpp)
add_library(sanitized_input OBJECT ${readers})
set_target_properties(sanitized_input PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_compile_options(sanitized_input PRIVATE ${sanitizers} -Og -g1 -w)
target_compile_definitions(sanitized_input PRIVATE _GLIBCXX_ASSERTIONS)
target_link_libraries(sanitized_input PUBLIC timemachine_model timemachine_htslib ZLIB::ZLIB)

add_executable(fuzz_input fuzz_input.cpp)
target_compile_options(fuzz_input PRIVATE -O0)
target_link_options(fuzz_input PRIVATE ${sanitizers})
target_link_libraries(fuzz_input PRIVATE sanitized_input test_support)
add_test(NAME fuzz COMMAND fuzz_input)
