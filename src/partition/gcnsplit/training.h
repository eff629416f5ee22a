// Trains GCNSplit on a sample of a stream.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "base/stop_signal.h"
#include "partition/gcnsplit/features.h"
#include "partition/gcnsplit/model.h"

namespace past::partition {

constexpr size_t kMaxTrainingEdges = 1 << 18;

struct SplitTrainingOptions {
  uint32_t k = 0;
  SplitLoss loss = SplitLoss::kReplication;
  uint32_t width = 32;
  uint32_t window_edges = 1024;
  uint32_t steps = 10'000;  // Each learns from one window.
  uint64_t seed = 1;
  const StopSignal* stop = nullptr;
};

// Learns from the first kMaxTrainingEdges of `edges`, on one thread. The same arguments give the same model.
// INVALID_ARGUMENT if there is no edge or no step, or if an option is outside the limits of model.h.
StatusOr<SplitModel> TrainSplitModel(std::span<const StreamEdge> edges, const FeatureTable& features,
                                     const SplitTrainingOptions& options);

}  // namespace past::partition
