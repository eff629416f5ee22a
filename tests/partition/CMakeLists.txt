past_tests(partition past_partition)
add_subdirectory(streaming)
