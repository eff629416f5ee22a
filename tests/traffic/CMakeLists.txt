past_tests(traffic past_traffic)
