cmake_minimum_required(VERSION 3.22)
project(prefetchd VERSION 0.1.0 LANGUAGES CXX)

option(PREFETCHD_TESTS "Build the tests" ON)
option(PREFETCHD_WERROR "Treat compiler warnings as errors" OFF)
set(PREFETCHD_SANITIZE "" CACHE STRING
    "Sanitizers to build with: address,undefined or thread")

include(cmake/Toolchain.cmake)
include(cmake/Dependencies.cmake)

add_subdirectory(lib)
add_subdirectory(daemon)
add_subdirectory(tools/prefetchctl)
add_subdirectory(tools/prefetch-sim)
include(cmake/Install.cmake)

if(PREFETCHD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
