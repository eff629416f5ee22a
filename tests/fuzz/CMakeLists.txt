add_library(past_fuzz_targets STATIC
  answers.cc bytes.cc calls.cc cluster.cc commands.cc http.cc requests.cc roads.cc shards.cc stocked_node.cc stores.cc
  targets.cc text.cc traffic.cc)
target_compile_options(past_fuzz_targets PRIVATE ${PAST_WARNINGS} -O1)
target_link_libraries(past_fuzz_targets PUBLIC past_test_support PRIVATE past_cli past_formats past_worker past_wire ZLIB::ZLIB EXPAT::EXPAT)
target_include_directories(past_fuzz_targets SYSTEM PRIVATE ${OSMIUM_INCLUDE_DIR})

# Without libFuzzer it is only compiled, so that it keeps compiling.
if(PAST_SANITIZE MATCHES fuzzer)
  add_executable(fuzzer main.cc)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
else()
  add_library(fuzzer OBJECT main.cc)
endif()
target_link_libraries(fuzzer PRIVATE past_fuzz_targets spdlog::spdlog OpenSSL::Crypto)

add_executable(fuzz_test replay_test.cc)
target_link_libraries(fuzz_test PRIVATE past_fuzz_targets GTest::gmock_main)
set_target_properties(fuzzer fuzz_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
gtest_discover_tests(fuzz_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 600)
