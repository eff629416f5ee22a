past_tests(brokers past_brokers past_api_messages rdkafka nats)
add_dependencies(brokers_test past)
