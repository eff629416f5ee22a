// A stored model, matched with the segments that exist now. Forecasts and backtests both run through it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "base/status.h"
#include "base/stop_signal.h"
#include "forecast/baselines.h"
#include "forecast/history.h"
#include "forecast/neighbours.h"
#include "forecast/partition_model.h"

namespace past::forecast {

// One segment's forecast from one origin.
struct Outcome {
  size_t position;  // In the list of segments that was asked for.
  int64_t origin;
  const Baselines& baselines;
  std::span<const float> speeds_kmh;  // By lead. NaN if no reading was found.
  std::span<const float> truth_kmh;   // Empty unless the leads were read.
};

// Immutable.
class BoundModel {
 public:
  struct Request {
    std::span<const uint32_t> segments;  // Of the index.
    int64_t first_interval = 0;          // Where origin 0 begins.
    int64_t origins = 1;
    bool with_truth = false;

    // Several threads call it at once, but only one for each position, which gets its origins in order.
    std::function<void(const Outcome&)> visit;
  };

  static StatusOr<std::unique_ptr<const BoundModel>> Create(std::string_view model, std::span<const Segment> segments);

  const TimeGrid& grid() const { return partitions_.front().grid; }
  const std::vector<PartitionModel>& partitions() const { return partitions_; }
  const SegmentIndex& index() const { return *index_; }

  // Reads as many segments at a time as fit in the series's memory.
  Status Run(const Series& series, const Request& request, const StopSignal& stop) const;

 private:
  class Chunk;

  // Where a segment is in the model. One that the model does not know goes with the largest partition.
  struct Membership {
    uint32_t partition = 0;
    uint32_t member = kNoSegment;
  };

  Neighbours NeighboursOf(uint32_t segment) const;

  std::vector<PartitionModel> partitions_;
  std::unique_ptr<const SegmentIndex> index_;
  std::vector<Membership> memberships_;  // By segment.
  absl::flat_hash_map<uint32_t, Neighbours> learned_neighbours_;
};

}  // namespace past::forecast
