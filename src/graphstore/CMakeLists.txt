past_proto(storage_proto FILES past/storage/v1/records.proto past/storage/v1/alerts.proto)
past_library(graphstore HOT
  PUBLIC past_codec past_partition absl::flat_hash_map
  PRIVATE past_storage_proto ${PAST_ROCKSDB} spdlog::spdlog)
