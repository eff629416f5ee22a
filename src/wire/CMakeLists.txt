past_proto(api_messages FILES past/v1/network.proto past/v1/types.proto past/v1/queries.proto past/v1/findings.proto past/v1/cluster.proto
  past/v1/operations.proto past/v1/service.proto past/v1/roads.proto past/v1/traffic.proto past/v1/area.proto
  past/v1/investigations.proto past/v1/groups.proto past/v1/load.proto past/v1/rules.proto past/v1/changes.proto)
past_proto(cluster_messages FILES past/cluster/v1/state.proto past/cluster/v1/shard.proto past/storage/v1/backup.proto
  past/storage/v1/rules.proto past/cluster/v1/coordinator.proto past/cluster/v1/peer.proto PUBLIC past_api_messages)

find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto /usr/local/share/grpc-proto REQUIRED)
past_proto(health_proto ROOT ${GRPC_PROTO_DIR} FILES grpc/health/v1/health.proto)

past_library(wire
  PUBLIC past_security past_cluster_messages past_codec past_partition
  PRIVATE past_health_proto gRPC::grpc++_reflection spdlog::spdlog)

# What only servers use is a unit of its own, so that a program that links the installed client does not need it.
set_source_files_properties(cluster_state.cc fanout.cc grpc_transport.cc health.cc local_transport.cc placement.cc
  server.cc store_positions.cc transport.cc upload_limit.cc PROPERTIES UNITY_GROUP wire_servers)
