past_library(formats HOT
  PUBLIC past_model absl::time
  PRIVATE absl::flat_hash_map absl::hash absl::strings hwy::hwy FastFloat::fast_float simdjson::simdjson ZLIB::ZLIB)
