past_tests(partitioners STANDALONE past_partition past_codec past_learn absl::flat_hash_map)
