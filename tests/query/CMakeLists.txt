past_tests(query past_query past_ingest)
