past_tests(graphstore past_graphstore ${PAST_ROCKSDB})
