past_library(model HOT PUBLIC past_base PRIVATE PkgConfig::xxhash)
