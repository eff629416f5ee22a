past_library(model HOT PUBLIC past_base PRIVATE absl::flat_hash_map OpenSSL::Crypto PkgConfig::xxhash)
