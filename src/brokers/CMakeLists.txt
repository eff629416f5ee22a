past_library(brokers HOT PUBLIC past_client past_formats PRIVATE past_wire absl::strings)
