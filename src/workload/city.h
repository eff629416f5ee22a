// The model behind a generated workload: which object is seen where and when. Objects and locations are numbers here.
//
// Locations lie on a jittered grid, and each object keeps to a district of it. A day is cut into rounds, in which an
// object is seen at most once. A round is shared out among 64 cohorts in a fixed order, and shuffled only within each.
// So the sightings come in time order without a sort, two of one object are nearly a round apart, which is ample to
// cross a district, and two of one cohort in one round are under a minute apart.
//
// A carrier is one physical card or car. Carriers 2n and 2n + 1 share a cohort. The first such pairs are the
// companions. The next are the clones, whose two carriers have the same object key. All later carriers are independent.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "model/position.h"
#include "model/time.h"
#include "workload/options.h"

namespace past::workload {

struct Visit {
  uint32_t object = 0;
  uint32_t location = 0;
  Micros time = 0;
};

class City {
 public:
  // The options have been checked.
  explicit City(const WorkloadOptions& options);

  uint64_t part_count() const;
  std::vector<Visit> Part(uint64_t part) const;

  Position PositionOf(uint32_t location) const;

  // A simulated GPS fix for the visit, within 25 m of its location.
  Position FixOf(const Visit& visit) const;

  // Objects 2n and 2n + 1 are the nth pair of companions.
  uint32_t CloneObject(uint32_t clone) const { return (2 * options_.companions) + clone; }

 private:
  struct Schedule {
    Micros opening;  // After midnight.
    Micros round_length;
    uint32_t rounds_a_day;
    uint32_t visits_a_day;  // On average.
    uint32_t district;      // Its side, in locations.
    int32_t spacing;        // Between locations, in units of angle.
  };

  static Schedule ScheduleOf(WorkloadKind kind);
  uint32_t ObjectOf(uint64_t carrier) const;
  bool IsOut(uint64_t draw) const;
  std::optional<uint32_t> LocationOf(uint64_t carrier, uint64_t round) const;
  std::optional<uint32_t> CloneLocationOf(uint64_t carrier, uint64_t round) const;
  std::optional<uint32_t> TourStop(uint64_t pair, uint64_t round) const;
  uint32_t RandomLocation(uint64_t carrier, uint64_t draw) const;
  uint32_t InDistrict(uint64_t owner, uint32_t rows, uint32_t cell) const;

  WorkloadOptions options_;
  Schedule schedule_;
  uint64_t seed_;
  uint32_t columns_ = 1;
  uint32_t district_ = 1;
  uint64_t carriers_;
  uint64_t cohort_size_;
  uint64_t rounds_;
};

}  // namespace past::workload
