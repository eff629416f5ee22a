past_tests(groups past_client past_worker past_storage_proto)
target_sources(groups_test PRIVATE ../system/deployment.cc)
add_dependencies(groups_test past)
