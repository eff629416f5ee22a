past_library(test_support PUBLIC past_model GTest::gmock PRIVATE past_codec ZLIB::ZLIB ${PAST_ROCKSDB})
target_include_directories(past_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(past_test_support PRIVATE PAST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_definitions(past_test_support PRIVATE PAST_PROGRAM="${PROJECT_BINARY_DIR}/past")
