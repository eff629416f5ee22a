past_library(codec HOT PUBLIC past_model PRIVATE PkgConfig::liblz4 PkgConfig::xxhash Snappy::snappy)
