// What a series is made of: one template of links, and the windows that hold their values. See
// docs/reference/formats.md.
#pragma once

#include <bit>
#include <map>

#include "graphstore/change_log.h"
#include "model/asset.h"
#include "model/removals.h"
#include "query/shard/kernels.h"

namespace past::traffic {

constexpr int64_t kWindowIntervals = 64;

// One link in one interval. In a measured series it is a single hop, and `hops` stands for the flow.
using Reading = query::HopSum;

constexpr double kFlowUnitsPerVehicle = 1000;
inline uint32_t FlowAsHops(double flow_per_h) {
  return std::isnan(flow_per_h) ? 1 : 2 + static_cast<uint32_t>(std::llround(flow_per_h * kFlowUnitsPerVehicle));
}

// False for an unknown density, and for one that only rounding has put above the threshold.
constexpr bool IsCongested(double density_per_km, double threshold) { return density_per_km > threshold * (1 + 1e-14); }

// How far a graph's removals have come: the number of the last erasure, and the horizon of retention.
struct RemovalMark {
  uint64_t erased = 0;
  Micros horizon = kFirstTime;

  bool Covers(const RemovalMark& other) const { return erased >= other.erased && horizon >= other.horizon; }
};

inline RemovalMark RemovalMarkOf(const Removals& removals) { return {removals.last(), removals.horizon}; }

// What a series was made from. See series.proto.
struct Provenance {
  RemovalMark removals;  // The series holds nothing that these removed.
  uint64_t built_generation = 0;

  // Only for a derived series.
  uint64_t roads = 0;
  std::map<uint32_t, graphstore::ChangeMark> marks;  // By worker.
  uint32_t last_worker = 0;
};

struct SeriesIndex {
  struct Link {
    query::LinkEnds ends;
    Micros median_us = 0;

    bool is_free() const { return ends.from == ends.to; }
  };

  struct Window {
    uint64_t filled = 0;  // A bit for each interval that has data.
    uint64_t rows = 0;
    uint64_t pages = 0;
    uint64_t unsplit = 0;
    AssetFile file;
  };

  // How many hops a reading's sums are of.
  uint32_t SamplesIn(const Reading& reading) const { return measured ? 1 : reading.hops; }

  Micros TravelOf(const Reading& reading) const {
    const uint32_t samples = SamplesIn(reading);
    return static_cast<Micros>((reading.travel_us + (samples / 2)) / samples);
  }

  LinkTraffic TrafficOf(const Reading& reading) const;

  TrafficSummary Summary(uint64_t own_bytes = 0) const;

  bool measured = false;
  HopRule rule;
  Provenance provenance;
  std::vector<Place> places;  // By key.
  std::vector<Link> links;    // By the numbers that the windows use.
  std::map<int64_t, Window> windows;
};

std::string EncodeSeriesIndex(const SeriesIndex& index);

// It trusts nothing: whatever is wrong is DATA_LOSS, or FAILED_PRECONDITION for a later format.
StatusOr<SeriesIndex> DecodeSeriesIndex(std::string_view file);

}  // namespace past::traffic
