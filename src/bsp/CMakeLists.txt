past_library(bsp PUBLIC past_query)
