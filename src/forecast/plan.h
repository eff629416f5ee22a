// The first step of training: cutting the segments into partitions, with an independent job for each.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "base/status.h"
#include "forecast/series.h"

namespace past::forecast {

enum class Method : uint8_t {
  kShared,        // Weights shared within a partition, or a simpler predictor where validation prefers that.
  kPartitioned,   // The thesis's form: a stacked LSTM for each partition, with a unit for each segment, and overlap.
  kWholeNetwork,  // One such LSTM for all segments.
};

struct TrainOptions {
  Method method = Method::kShared;
  Micros horizon = kHour;                // Rounded up to whole intervals.
  Micros partition_time = 15 * kMinute;  // How far upstream a base partition reaches.
  uint64_t seed = 1;

  // Base partitions are joined into at most this many. 0 means 4 for kShared, and 64 for kPartitioned. kShared also
  // keeps about a thousand segments or more in each.
  size_t max_partitions = 0;

  // Multiplies the arithmetic that all jobs together may do, which does not depend on the size of the series. Up to
  // 100.
  double effort = 1;
};

// The jobs, as bytes for TrainPartition. They learn from the latest weeks of the series, and from a sample of the
// segments if not all fit in its memory. It reads no speeds. INVALID_ARGUMENT for bad options, or for more segments
// than the method can take; FAILED_PRECONDITION for an empty series; RESOURCE_EXHAUSTED if the memory is too small.
StatusOr<std::vector<std::string>> PlanTraining(std::span<const Segment> segments, const Series& series,
                                                const TrainOptions& options);

}  // namespace past::forecast
