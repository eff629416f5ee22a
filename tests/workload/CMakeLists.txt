past_tests(workload past_workload past_formats)
