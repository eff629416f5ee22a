past_tests(graphstore past_graphstore RocksDB::rocksdb-shared)
