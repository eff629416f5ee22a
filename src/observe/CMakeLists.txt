past_library(observe
  PUBLIC past_security
  PRIVATE past_formats spdlog::spdlog PkgConfig::httplib PkgConfig::prometheus OpenSSL::SSL nlohmann_json::nlohmann_json)
