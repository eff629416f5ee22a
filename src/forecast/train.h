// The second step of training: running the jobs of PlanTraining, anywhere and in any order, and joining their results.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "base/status.h"
#include "base/stop_signal.h"
#include "forecast/series.h"

namespace past::forecast {

// Reads once and trains, on all free cores. Of the series it uses `read` and `memory_bytes`, which must not be less
// than in the plan. The same job and readings give the same bytes, whatever the number of cores. With too few readings
// to learn from, the result predicts the last value. DATA_LOSS if the job is damaged.
StatusOr<std::string> TrainPartition(std::string_view job, const Series& series, const StopSignal& stop);

// The model to store, from the results of all of a plan's jobs, in their order. DATA_LOSS if one is damaged.
StatusOr<std::string> AssembleModel(std::span<const std::string> results);

}  // namespace past::forecast
