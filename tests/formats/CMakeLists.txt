past_tests(formats past_formats hwy::hwy)
