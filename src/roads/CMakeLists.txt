past_library(roads HOT
  PUBLIC past_model absl::flat_hash_map absl::flat_hash_set absl::inlined_vector
  PRIVATE past_codec past_formats past_partition)
