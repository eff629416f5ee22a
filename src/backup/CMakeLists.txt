past_library(backup PUBLIC past_ingest past_wire PRIVATE past_storage_proto absl::strings OpenSSL::Crypto spdlog::spdlog ${PAST_ROCKSDB})
