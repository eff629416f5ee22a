past_tests(query past_query)
