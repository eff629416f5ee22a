past_library(model HOT PUBLIC past_base PRIVATE OpenSSL::Crypto PkgConfig::xxhash)
