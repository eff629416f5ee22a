// Fitting a partition's predictors to its history.
#pragma once

#include "base/status.h"
#include "base/stop_signal.h"
#include "forecast/history.h"
#include "forecast/job.h"
#include "forecast/partition_model.h"

namespace past::forecast {

// The history has the job's rows, no holes between its steps, and a window of gaps at each end. `model` arrives as one
// that predicts the last value, and stays so if there is too little to learn from.

// Chooses among the last value, the blend and the shared network, by their errors on the latest examples.
Status FitShared(const Job& job, const History& history, const StopSignal& stop, PartitionModel& model);

// Trains the thesis's network, and keeps it however well it does.
Status FitJoint(const Job& job, const History& history, const StopSignal& stop, PartitionModel& model);

// The latest examples are kept for validation.
constexpr size_t kValidationPercent = 15;

}  // namespace past::forecast
