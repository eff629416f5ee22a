past_library(http PUBLIC past_commands past_worker PRIVATE past_console_files nlohmann_json::nlohmann_json)
