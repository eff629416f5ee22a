past_tests(api past_commands)
