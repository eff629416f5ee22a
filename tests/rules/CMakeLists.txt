past_tests(rules past_cli past_client past_worker past_wire PkgConfig::httplib OpenSSL::SSL nlohmann_json::nlohmann_json)
target_sources(rules_test PRIVATE ../system/deployment.cc)
