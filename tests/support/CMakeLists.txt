past_library(test_support PUBLIC past_model GTest::gmock PRIVATE past_codec ZLIB::ZLIB ${PAST_ROCKSDB})
target_include_directories(past_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(past_test_support PRIVATE PAST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_definitions(past_test_support PRIVATE PAST_PROGRAM="${PROJECT_BINARY_DIR}/past")

# The program needs no generated stubs, but the tests call it as a user's code would.
past_proto(stubs STUBS FILES past/v1/service.proto past/v1/roads.proto past/v1/traffic.proto past/v1/rules.proto past/cluster/v1/coordinator.proto
  past/cluster/v1/peer.proto etcd/rpc.proto PUBLIC past_cluster_messages past_etcd_proto)
past_proto(health_stubs STUBS ROOT ${GRPC_PROTO_DIR} FILES grpc/health/v1/health.proto PUBLIC past_health_proto)
