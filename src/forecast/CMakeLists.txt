past_library(forecast HOT PUBLIC past_model PRIVATE past_codec past_learn absl::flat_hash_map nanoflann::nanoflann)
