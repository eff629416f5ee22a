past_library(access PUBLIC past_model PRIVATE absl::strings OpenSSL::SSL)
