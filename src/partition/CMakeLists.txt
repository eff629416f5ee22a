past_library(partition HOT PUBLIC past_model)
