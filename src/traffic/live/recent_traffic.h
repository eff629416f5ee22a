// The last hour of sightings and hops, in slots of a few seconds.
#pragma once

#include <vector>

#include "query/shard/kernels.h"

namespace past::traffic {

constexpr Micros kSlot = 10 * kSecond;
constexpr double kSlotS = 10;

// Times in seconds count from `begin`.
struct RecentTraffic {
  // The finished hops along one link that began in one slot.
  struct Hops {
    int slot = 0;
    double count = 0;
    double travel_s = 0;  // The mean.
  };

  struct Road {
    uint32_t from = 0;
    uint32_t to = 0;
    double length_m = 0;
    double total = 0;
    std::vector<Hops> hops;  // Ascending, and never empty.
    // Its vehicles passed a camera in between that did not read them, so it is no road of its own.
    bool skips_a_camera = false;
  };

  struct Camera {
    Place place;                 // It has no position unless a link begins or ends here.
    std::vector<float> seen;     // By slot,
    std::vector<float> missing;  // and how many of those have not been seen at another camera since.
    double total = 0;
    int first_slot = 0;  // Of those with a sighting.
    int last_slot = -1;
    std::vector<uint32_t> out;
    std::vector<uint32_t> in;
  };

  static double MiddleS(int slot) { return (slot + 0.5) * kSlotS; }
  Micros StartOf(int slot) const { return begin + (slot * kSlot); }

  // Null if no hop led from the one camera to the other.
  const Road* Find(uint32_t from, uint32_t to) const;

  Micros begin = 0;
  int slots = 0;
  std::vector<Camera> cameras;  // By key.
  std::vector<Road> links;      // By their ends.
};

// Reads the hour before `end`, or as little as a quarter of it if more does not fit into the query's memory.
StatusOr<RecentTraffic> ReadRecentTraffic(query::Shard& shard, Micros end, HopRule rule, query::QueryContext& context);

}  // namespace past::traffic
