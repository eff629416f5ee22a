// Edge partitioners that remember nothing of the stream but the loads: GCNSplit, and the control to compare it with.
#pragma once

#include <memory>

#include "base/status.h"
#include "partition/gcnsplit/features.h"
#include "partition/gcnsplit/heuristics.h"
#include "partition/gcnsplit/model.h"
#include "partition/streaming/partitioner.h"

namespace past::partition {

// It cuts each call's edges into windows of model.window_edges, so batches should be multiples of that. The model and
// the features must outlive it. INVALID_ARGUMENT if the model was trained for another k or other columns of features.
StatusOr<std::unique_ptr<EdgePartitioner>> MakeGcnSplit(const SplitModel& model, const FeatureTable& features,
                                                        SplitHeuristic heuristic, const StreamOptions& options);

// Serves random scores, fixed for each vertex, as if a model had given them. That alone beats hashing, so a model has
// learned something only if it beats this.
StatusOr<std::unique_ptr<EdgePartitioner>> MakeRandomControl(SplitHeuristic heuristic, const StreamOptions& options);

}  // namespace past::partition
