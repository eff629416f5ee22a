past_tests(cli past_client)
add_dependencies(cli_test past)
