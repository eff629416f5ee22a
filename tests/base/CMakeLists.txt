past_tests(base past_base)
