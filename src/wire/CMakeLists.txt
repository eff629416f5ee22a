past_proto(api_messages FILES past/v1/types.proto past/v1/queries.proto)
past_proto(api GRPC FILES past/v1/service.proto PUBLIC past_api_messages)
past_library(wire PUBLIC past_api past_codec PRIVATE spdlog::spdlog)
