# gRPC serves health itself; its reflection can describe the service only if the proto is compiled in.
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto /usr/local/share/grpc-proto REQUIRED)
past_proto(health_proto ROOT ${GRPC_PROTO_DIR} FILES grpc/health/v1/health.proto)
past_library(worker PUBLIC past_ingest past_query PRIVATE past_wire past_health_proto gRPC::grpc++_reflection spdlog::spdlog)
