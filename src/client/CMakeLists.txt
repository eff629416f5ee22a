past_library(client PUBLIC past_model PRIVATE past_api past_health_proto)
