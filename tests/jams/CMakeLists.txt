past_tests(jams past_traffic past_ingest)
