past_library(client PUBLIC past_model PRIVATE past_wire past_health_proto)
