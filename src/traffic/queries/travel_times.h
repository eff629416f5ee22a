// How long a link takes in any interval, past or future.
#pragma once

#include "traffic/queries/reading_cursor.h"

namespace past::traffic {

struct SpeedForecast {
  uint32_t link = 0;
  int64_t interval = 0;
  double speed_kmh = 0;
};

// The forecast for the intervals just after the series.
struct Outlook {
  std::vector<std::vector<SpeedForecast>> speeds;  // By partition, if there are any.

  std::vector<SpeedForecast> TakeSpeedsOf(uint32_t partition) {
    return partition < speeds.size() ? std::move(speeds[partition]) : std::vector<SpeedForecast>();
  }
};

// The first interval from this one on in which some link may take another time than its median.
std::optional<int64_t> NextVaried(const Series& series, Intervals forecast, int64_t interval);

// For the links of one partition. For one thread.
class TravelTimes {
 public:
  struct Estimate {
    Micros travel = 0;
    Basis basis = Basis::kObserved;
  };

  TravelTimes(const PartitionContext& context, const query::QueryContext& query);

  Status Expect(std::span<const SpeedForecast> speeds, const query::QueryContext& query);

  StatusOr<Estimate> Along(uint32_t link, int64_t interval, const query::QueryContext& query);

  uint64_t TakePageTurns() { return readings_.TakePageTurns(); }

 private:
  StatusOr<std::optional<Estimate>> FromProfiles(uint32_t link, int64_t interval);

  const PartitionContext context_;
  const Units units_;
  ReadingCursor readings_;
  absl::flat_hash_map<std::pair<uint32_t, int64_t>, Micros> forecast_;
  std::span<const uint64_t> medians_;  // Empty until one is needed.
};

inline Status CheckArrival(Micros time) {
  return IsValidTime(time) ? OkStatus() : Error(StatusCode::kOutOfRange, "the journey would last beyond the year 9999");
}

}  // namespace past::traffic
