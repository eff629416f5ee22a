past_library(worker PUBLIC past_ingest past_query past_coordinator PRIVATE past_wire past_storage_proto spdlog::spdlog)
