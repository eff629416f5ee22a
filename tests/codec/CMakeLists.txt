past_tests(codec past_codec)
