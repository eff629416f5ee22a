past_tests(graphstore past_graphstore past_test_faults ${PAST_ROCKSDB})
