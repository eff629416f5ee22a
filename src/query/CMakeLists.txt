past_library(query HOT PUBLIC past_api past_graphstore past_roads absl::time PRIVATE past_formats)
