past_library(backup PUBLIC past_ingest past_wire PRIVATE past_formats past_storage_proto EXPAT::EXPAT absl::strings OpenSSL::Crypto spdlog::spdlog ${PAST_ROCKSDB})
