past_tests(roads past_roads past_formats)
# Millions of pairs are compared.
target_compile_options(roads_test PRIVATE -O1)
