past_library(ingest HOT PUBLIC past_graphstore)
