past_proto(etcd_proto FILES etcd/rpc.proto)
past_library(coordinator PUBLIC past_graphstore past_observe PRIVATE past_wire past_etcd_proto spdlog::spdlog)
