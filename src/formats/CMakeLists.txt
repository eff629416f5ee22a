past_library(formats HOT
  PUBLIC past_model absl::time
  PRIVATE absl::flat_hash_map absl::hash absl::strings hwy::hwy FastFloat::fast_float simdjson::simdjson ZLIB::ZLIB
          BZip2::BZip2 EXPAT::EXPAT)
target_include_directories(past_formats SYSTEM PRIVATE ${OSMIUM_INCLUDE_DIR})

# Highway includes it once for each instruction set.
set_source_files_properties(text/splitter.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
