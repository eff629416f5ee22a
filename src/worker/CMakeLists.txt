past_library(worker PUBLIC past_api past_network past_traffic past_rules past_backup past_coordinator PRIVATE past_formats past_storage_proto spdlog::spdlog)
