past_tests(model past_model)
