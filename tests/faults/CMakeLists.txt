past_library(test_faults PUBLIC past_test_support past_client past_worker past_wire past_stubs ${PAST_ROCKSDB} PRIVATE spdlog::spdlog)
target_compile_options(past_test_faults PRIVATE -O1)

add_executable(hunt main.cc)
target_compile_options(hunt PRIVATE ${PAST_WARNINGS})
target_link_libraries(hunt PRIVATE past_test_faults CLI11::CLI11)
set_target_properties(hunt PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# They have deadlines, so nothing else may run beside them.
function(past_hunt name)
  add_test(NAME Hunt.${name} COMMAND hunt --lease 2 ${ARGN})
  set_tests_properties(Hunt.${name} PROPERTIES RUN_SERIAL ON TIMEOUT 600)
endfunction()

past_hunt(BreaksNoRuleInAShortRun --seed 1 --faults 12)

function(past_hunt_catches precaution fault)
  past_hunt(CatchesSkipping.${precaution} --skip ${precaution} --only ${fault} --faults 10)
  set_tests_properties(Hunt.CatchesSkipping.${precaution} PROPERTIES
    PASS_REGULAR_EXPRESSION "broken: (an acknowledged edge is missing|copies differ)")
endfunction()

past_hunt_catches(sync all-lose-power)
past_hunt_catches(epoch late-rounds)
past_hunt_catches(catch-up pause)
