// A run in which users work and faults come at random.
#pragma once

#include <string>
#include <vector>

#include "sim/scheduler.h"

namespace past::sim {

struct HuntOptions {
  uint64_t seed = 1;
  size_t faults = 30;
  size_t workers = 0;  // With 0, these two follow from the seed.
  uint32_t copies = 0;
  std::vector<std::string> only;
  std::string skip;
  bool alerts = false;   // Whether it has the users of stored rules too.
  bool changes = false;  // Whether copies of the default graph are fed by its changes.
};

// Prints what happened, and ends the process.
[[noreturn]] void Hunt(Scheduler& scheduler, const HuntOptions& options);

}  // namespace past::sim
