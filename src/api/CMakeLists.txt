past_library(api PUBLIC past_wire)
