past_library(cli
  PUBLIC past_http past_workload
  PRIVATE past_brokers absl::strings CLI11::CLI11 nlohmann_json::nlohmann_json spdlog::spdlog)

add_executable(past main.cc)
target_compile_options(past PRIVATE ${PAST_WARNINGS})
target_link_libraries(past PRIVATE past_cli)
set_target_properties(past PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT PAST_SANITIZE)
  # Columns of a megabyte come and go all the time. glibc would hand each back to the kernel, and fault it in again.
  target_link_libraries(past PRIVATE PkgConfig::jemalloc)
endif()
