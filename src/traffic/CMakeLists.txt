past_proto(series_proto FILES past/storage/v1/series.proto)
past_library(traffic HOT PUBLIC past_bsp past_forecast PRIVATE past_series_proto ${METIS_LIBRARY})
