past_library(security PUBLIC past_model PRIVATE absl::strings OpenSSL::SSL)
