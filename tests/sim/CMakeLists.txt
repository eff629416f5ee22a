past_library(test_sim PUBLIC past_test_faults past_etcd_proto PRIVATE spdlog::spdlog)
target_compile_options(past_test_sim PRIVATE -O1)

add_executable(simulate main.cc)
target_compile_options(simulate PRIVATE ${PAST_WARNINGS} -O0)
target_link_libraries(simulate PRIVATE past_test_sim CLI11::CLI11 spdlog::spdlog)
set_target_properties(simulate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
if(NOT PAST_SANITIZE)
  target_link_libraries(simulate PRIVATE PkgConfig::jemalloc)
endif()

foreach(seed RANGE 1 12)
  add_test(NAME Simulation.BreaksNoRule/${seed} COMMAND simulate --seed ${seed} --faults 50)
endforeach()

add_test(NAME Simulation.ReplaysASeed COMMAND sh -c
  "first=$($0 --seed 13) && test \"$first\" = \"$($0 --seed 13)\"" $<TARGET_FILE:simulate>)

function(past_simulation_catches precaution fault rule)
  add_test(NAME Simulation.CatchesSkipping.${precaution}
    COMMAND simulate --copies 2 --faults 200 --skip ${precaution} --only ${fault})
  set_tests_properties(Simulation.CatchesSkipping.${precaution} PROPERTIES PASS_REGULAR_EXPRESSION "broken: .*(${rule})")
endfunction()

set(lost "an acknowledged edge is missing|copies differ")
past_simulation_catches(sync lose-power "${lost}|is damaged")
past_simulation_catches(directory-sync lose-power "${lost}|log is missing")
past_simulation_catches(catch-up freeze "${lost}")
past_simulation_catches(directory-check older-directory "${lost}")
past_simulation_catches(etcd-head repeat "goes back")
