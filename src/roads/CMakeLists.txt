past_library(roads HOT
  PUBLIC past_model absl::flat_hash_map
  PRIVATE past_codec past_formats past_partition nanoflann::nanoflann)
