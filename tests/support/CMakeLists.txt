past_library(test_support PUBLIC past_model GTest::gmock PRIVATE past_codec ZLIB::ZLIB ${PAST_ROCKSDB})
target_include_directories(past_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(past_test_support PRIVATE PAST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_definitions(past_test_support PRIVATE PAST_PROGRAM="${PROJECT_BINARY_DIR}/past")

# The program needs none, but the tests call it as a user's generated code would.
past_proto(api_stubs STUBS_ONLY FILES past/v1/service.proto past/v1/roads.proto past/v1/traffic.proto PUBLIC past_api_messages)
