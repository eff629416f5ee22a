// A series as the forecaster wants it: a list of segments, and their speeds from whichever workers hold them.
#pragma once

#include <absl/container/flat_hash_map.h>

#include "forecast/forecaster.h"
#include "traffic/queries/context.h"

namespace past::traffic {

// For one query. The context must outlive it.
class History {
 public:
  // What the forecaster does not need to know of a segment.
  struct Home {
    uint32_t partition = 0;
    uint32_t link = 0;
    query::LinkEnds ends;
    double length_m = 0;  // The median.
  };

  static StatusOr<History> Open(const TrafficContext& context);

  // By the keys of their ends. An id is a hash of those keys.
  std::span<const forecast::Segment> segments() const { return segments_; }
  const Home& HomeOf(size_t segment) const { return homes_[segment]; }

  // The intervals before `end`. This history must stay where it is while that is used.
  forecast::Series Before(int64_t end) const;

  // As forecast::ReadSpeeds, for speeds or else for flows.
  Status Read(std::span<const forecast::SegmentId> segments, std::span<const int64_t> intervals, bool flows,
              std::span<float> values) const;

  // With the series' model. FAILED_PRECONDITION if it has none.
  StatusOr<forecast::Forecaster> OpenForecaster() const;

 private:
  explicit History(const TrafficContext& context) : context_(&context) {}

  const TrafficContext* context_;
  std::vector<forecast::Segment> segments_;
  std::vector<Home> homes_;
  absl::flat_hash_map<forecast::SegmentId, uint32_t> by_id_;
};

// A model's file begins with how many intervals it forecasts, so that a journey can tell whether it needs the rest.
std::string EncodeModelFile(std::string_view model, int64_t intervals);
StatusOr<std::pair<int64_t, MappedFile>> OpenModelFile(const TrafficContext& context);

}  // namespace past::traffic
