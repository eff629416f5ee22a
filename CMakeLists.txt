cmake_minimum_required(VERSION 3.25)
project(past VERSION 0.1.0 LANGUAGES C CXX)

option(PAST_TESTS "Build the tests and the benchmarks" OFF)
option(PAST_WERROR "Treat warnings as errors" OFF)
option(PAST_STATIC "Link gRPC, Protobuf, Abseil and RocksDB statically, so that commands start sooner" ON)
set(PAST_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize")

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)
include(cmake/console.cmake)
include(cmake/bundle.cmake)

# Each folder is one library, and may use only those before it.
foreach(folder base model security codec learn partition wire api formats convert roads observe workload graphstore ingest query bsp network forecast traffic rules backup coordinator worker client brokers commands http cli)
  add_subdirectory(src/${folder})
endforeach()

include(cmake/install.cmake)

if(PAST_TESTS)
  enable_testing()
  add_subdirectory(tests)
  if(NOT PAST_SANITIZE)
    add_subdirectory(bench)
  endif()

  # Compiled here to be linted. scripts/check-packages builds it as a user would.
  add_library(example OBJECT examples/client/example.cc)
  target_include_directories(example SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/installable/include)
endif()
