past_tests(learn STANDALONE past_learn hwy::hwy)
