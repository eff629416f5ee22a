past_library(network HOT PUBLIC past_bsp past_partition)
