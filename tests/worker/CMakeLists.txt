past_tests(worker past_worker ${PAST_ROCKSDB})
