past_library(query HOT PUBLIC past_graphstore)
