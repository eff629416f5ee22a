past_library(formats HOT
  PUBLIC past_model absl::time
  PRIVATE absl::flat_hash_map absl::hash absl::strings hwy::hwy FastFloat::fast_float simdjson::simdjson ZLIB::ZLIB
          BZip2::BZip2 EXPAT::EXPAT)
target_include_directories(past_formats SYSTEM PRIVATE ${OSMIUM_INCLUDE_DIR})
