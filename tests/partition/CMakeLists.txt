past_tests(partition past_partition)
