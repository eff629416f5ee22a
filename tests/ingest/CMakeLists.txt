past_tests(ingest past_ingest)
