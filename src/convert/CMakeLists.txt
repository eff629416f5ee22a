past_library(convert PUBLIC past_formats GDAL::GDAL)

add_executable(past-convert main.cc)
target_compile_options(past-convert PRIVATE ${PAST_WARNINGS})
target_link_libraries(past-convert PRIVATE past_convert)
set_target_properties(past-convert PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PAST_BUNDLE_DIR})
