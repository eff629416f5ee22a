past_library(commands PUBLIC past_client past_api past_formats PRIVATE past_backup past_storage_proto past_roads absl::strings
  ZLIB::ZLIB)
