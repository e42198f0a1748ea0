# A user's project. It takes the library from the git repository in REPOSITORY, or else from an installed copy.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

if(REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(timemachine GIT_REPOSITORY "${REPOSITORY}" GIT_TAG "${COMMIT}")
  FetchContent_MakeAvailable(timemachine)
else()
  find_package(timemachine 1.0 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE timemachine::timemachine)
