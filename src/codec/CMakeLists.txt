past_library(codec HOT PUBLIC past_model PRIVATE absl::flat_hash_map PkgConfig::liblz4 PkgConfig::xxhash Snappy::snappy)
