past_library(partition HOT PUBLIC past_model absl::inlined_vector)
