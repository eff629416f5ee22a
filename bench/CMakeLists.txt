# past_bench(NAME libraries...) makes bench/NAME from NAME.cc.
function(past_bench name)
  add_executable(bench_${name} ${name}.cc)
  target_compile_options(bench_${name} PRIVATE ${PAST_WARNINGS})
  target_link_libraries(bench_${name} PRIVATE ${ARGN})
  set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name})
endfunction()

past_bench(pages past_client past_worker)
add_test(NAME Pages.HalveTheReadsOfARouteAsTheCostModelExpects COMMAND bench_pages)
past_bench(partitioners past_partition past_formats)
target_sources(bench_partitioners PRIVATE public_graphs.cc)
past_bench(placement past_wire)
past_bench(plans past_client)
past_bench(roads past_roads past_formats)
past_bench(stream past_client past_workload)

find_package(benchmark CONFIG REQUIRED)
past_bench(micro past_ingest past_query past_formats past_workload benchmark::benchmark PkgConfig::jemalloc)
