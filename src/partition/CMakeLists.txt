past_library(partition HOT PUBLIC past_model absl::inlined_vector PRIVATE past_codec past_learn absl::flat_hash_map)
