past_tests(changes past_client past_worker)
target_sources(changes_test PRIVATE ../system/deployment.cc)
