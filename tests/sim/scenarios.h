// Runs with one given failure or load, in which the cluster must keep to a stated time or cost.
#pragma once

#include <string>
#include <vector>

#include "sim/hunt.h"

namespace past::sim {

std::vector<std::string> ScenarioNames();

// Prints its figures, and ends the process. Of the options it uses `skip`, and `scale` also uses `workers`.
[[noreturn]] void RunScenario(Scheduler& scheduler, const std::string& name, const HuntOptions& options);

}  // namespace past::sim
