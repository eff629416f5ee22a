past_library(workload HOT PUBLIC past_model PRIVATE past_formats)
