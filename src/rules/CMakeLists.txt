past_library(rules HOT
  PUBLIC past_traffic past_query
  PRIVATE absl::strings PkgConfig::xxhash OpenSSL::Crypto nlohmann_json::nlohmann_json)
