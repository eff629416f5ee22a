past_tests(forecast STANDALONE past_forecast past_learn absl::flat_hash_map)
