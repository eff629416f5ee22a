past_tests(formats past_formats past_convert hwy::hwy LibArchive::LibArchive)
add_dependencies(formats_test bundle)
