past_library(observe
  PUBLIC past_access
  PRIVATE past_formats spdlog::spdlog PkgConfig::httplib PkgConfig::prometheus OpenSSL::SSL)
