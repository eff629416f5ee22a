// The scenario of groups.
#pragma once

#include "sim/stage.h"

namespace past::sim {

// Places fleets while a worker dies, and then expects them to migrate when some grow, and when some are asked for most.
void FleetsArePlacedAndMigrate(Stage& stage);

}  // namespace past::sim
