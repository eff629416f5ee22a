# Most of the time that a source takes to compile goes into the headers of gRPC, Protobuf and the standard library. So
# the sources of a folder are compiled together, as one unit. The names in their unnamed namespaces must then differ.
function(past_compile_by_folder target)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# past_library(NAME [HOT] [PUBLIC libraries...] [PRIVATE libraries...])
#
# Makes past_NAME from the sources of the current folder and its subfolders, less main.cc. HOT is for folders with loops
# over edges.
function(past_library name)
  cmake_parse_arguments(ARG "HOT" "" "PUBLIC;PRIVATE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(past_${name} STATIC ${sources})
  target_include_directories(past_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  target_compile_options(past_${name} PRIVATE ${PAST_WARNINGS})
  if(ARG_HOT AND NOT PAST_SANITIZE)
    target_compile_options(past_${name} PRIVATE $<$<CONFIG:Release>:-O3>)
  endif()
  if(PAST_SANITIZE AND name MATCHES "^(api|worker|client|commands|http|cli)$")
    target_compile_options(past_${name} PRIVATE -O0) # They are half of the build, and have no loop over edges.
  endif()
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    target_compile_options(past_${name} PRIVATE -march=x86-64-v2) # For popcnt. Wider vectors are chosen at run time.
  endif()
  target_link_libraries(past_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  past_compile_by_folder(past_${name})
endfunction()

# past_proto(NAME [STUBS] FILES paths... [ROOT directory] [PUBLIC libraries...])
#
# Makes past_NAME from .proto files, given relative to ROOT, by default proto/: their messages, or with STUBS their
# gRPC stubs.
function(past_proto name)
  cmake_parse_arguments(ARG "STUBS" "ROOT" "FILES;PUBLIC" ${ARGN})
  if(NOT ARG_ROOT)
    set(ARG_ROOT ${PROJECT_SOURCE_DIR}/proto)
  endif()
  set(out ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  set(sources)
  foreach(file ${ARG_FILES})
    string(REGEX REPLACE "\\.proto$" "" stem ${out}/${file})
    set(made ${stem}.pb.cc ${stem}.pb.h)
    set(plugin --cpp_out=${out})
    if(ARG_STUBS)
      set(made ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
      set(plugin --grpc_out=${out} --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
    endif()
    add_custom_command(
      OUTPUT ${made}
      COMMAND protobuf::protoc -I ${ARG_ROOT} ${plugin} ${ARG_ROOT}/${file}
      DEPENDS ${ARG_ROOT}/${file})
    list(APPEND sources ${made})
  endforeach()
  add_library(past_${name} STATIC ${sources})
  if(ARG_STUBS)
    target_compile_options(past_${name} PRIVATE -O0)
    set_target_properties(past_${name} PROPERTIES UNITY_BUILD ON)
  endif()
  target_include_directories(past_${name} SYSTEM PUBLIC ${out})
  target_link_libraries(past_${name} PUBLIC protobuf::libprotobuf gRPC::grpc++ ${ARG_PUBLIC})
endfunction()

# past_tests(NAME [STANDALONE] libraries...)
#
# Makes the program NAME_test from the sources of the current folder. Tests are barely optimised, to build quickly.
# STANDALONE leaves out past_test_support, which needs the whole server.
function(past_tests name)
  cmake_parse_arguments(ARG "STANDALONE" "" "" ${ARGN})
  if(NOT ARG_STANDALONE)
    set(support past_test_support)
  endif()
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_executable(${name}_test ${sources})
  target_compile_options(${name}_test PRIVATE ${PAST_WARNINGS} -O0)
  target_link_libraries(${name}_test PRIVATE ${support} GTest::gmock_main ${ARG_UNPARSED_ARGUMENTS})
  set_target_properties(${name}_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 16)
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600)
endfunction()
