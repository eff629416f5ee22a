// Finding a sensor's neighbours from its readings. The nearest sensor often watches the other carriageway.
#pragma once

#include <span>

#include "base/status.h"
#include "base/stop_signal.h"
#include "forecast/history.h"
#include "forecast/read_list.h"

namespace past::forecast {

// Gives each sensor among `targets` the rows whose changes of speed correlate best with its own. A sensor that
// correlates with none keeps the neighbours that it has. The history has no holes between its steps. The cost goes with
// the square of its rows.
Status ChooseCorrelatedNeighbours(const History& history, std::span<Target> targets, const StopSignal& stop);

}  // namespace past::forecast
