past_library(test_sim PUBLIC past_test_faults past_etcd_proto PRIVATE spdlog::spdlog)

add_executable(simulate main.cc)
target_compile_options(simulate PRIVATE ${PAST_WARNINGS} -O1)
target_link_libraries(simulate PRIVATE past_test_sim CLI11::CLI11 spdlog::spdlog)
set_target_properties(simulate PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
if(NOT PAST_SANITIZE)
  target_link_libraries(simulate PRIVATE PkgConfig::jemalloc)
endif()

# About 3,200 faults.
foreach(seed RANGE 1 30)
  add_test(NAME Simulation.BreaksNoRule/${seed} COMMAND simulate --seed ${seed} --faults 100)
endforeach()

foreach(seed RANGE 101 112)
  add_test(NAME Simulation.MissesNoAlert/${seed} COMMAND simulate --seed ${seed} --faults 100 --alerts)
endforeach()

foreach(seed RANGE 201 206)
  add_test(NAME Simulation.SkipsNoChange/${seed} COMMAND simulate --seed ${seed} --faults 100 --changes)
endforeach()

foreach(scenario killed frozen silent-link cut-off retry moves graphs erasures full-disk lookups rebalance stale-read
    stale-write strays stale-round scale groups)
  add_test(NAME Simulation.Scenario.${scenario} COMMAND simulate --scenario ${scenario})
endforeach()

foreach(seed 31 32 33)
  add_test(NAME Simulation.ReplaysASeed/${seed} COMMAND sh -c
    "first=$($0 --seed $1 --faults 40) && test \"$first\" = \"$($0 --seed $1 --faults 40)\""
    $<TARGET_FILE:simulate> ${seed})
endforeach()

# Plants a bug by leaving out a precaution, and expects the simulator to break the rule.
function(past_simulation_catches precaution rule)
  add_test(NAME Simulation.CatchesSkipping.${precaution}
    COMMAND simulate --copies 2 --faults 1000 --skip ${precaution} ${ARGN})
  set_tests_properties(Simulation.CatchesSkipping.${precaution} PROPERTIES PASS_REGULAR_EXPRESSION "broken: .*(${rule})")
endfunction()

set(lost "acknowledged|copies differ")
past_simulation_catches(sync "${lost}|is damaged" --only lose-power)
past_simulation_catches(directory-sync "${lost}|log is missing" --only lose-power)
past_simulation_catches(catch-up "${lost}" --only freeze)
past_simulation_catches(directory-check "${lost}" --only older-directory)
past_simulation_catches(etcd-head "goes back" --only repeat)
past_simulation_catches(raise-epoch "${lost}" --only kill)
past_simulation_catches(log-epoch "${lost}" --only kill,crash-point)
past_simulation_catches(erase-in-flight "${lost}|is back" --only delay)
past_simulation_catches(publish "${lost}|is back|replaced" --only delay)
past_simulation_catches(forward "${lost}" --only kill)
past_simulation_catches(own-owners "${lost}" --only kill,freeze)
past_simulation_catches(move-tail "${lost}" --only kill)
past_simulation_catches(read-fence "${lost}" --scenario stale-read)
past_simulation_catches(strays "not where the catalogue says" --scenario strays)
past_simulation_catches(hold "acknowledged edge is missing" --scenario stale-round)
past_simulation_catches(link-probes "hang" --scenario silent-link)
set(missed "missed an alert|alerts that a follower got|no alert|mark on an alert|yet to get the rule")
past_simulation_catches(commit-first "${missed}" --alerts --only kill,crash-point)
past_simulation_catches(best-log "${missed}" --alerts --only kill)
past_simulation_catches(journal-erasures "is back.*fed by changes" --changes --only kill)
