// Computes a placement from edge counts.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "partition/balance.h"

namespace past::partition {

struct Weight {
  Address address = 0;
  uint64_t edges = 0;
};

// Ascending: the edges of each slot, at its first placement address, and of each region. What is missing has none.
using Weights = PerLayout<std::vector<Weight>>;

// Fewer lookups are not levelled.
constexpr double kLookupsThatMatter = 2000;

// A slot or region that alone is more than a worker's share. Nothing can balance it.
struct HotSpot {
  Address address = 0;
  double times_mean = 0;

  bool operator==(const HotSpot&) const = default;
};

struct Proposal {
  Placement placement;
  PerLayout<std::map<WorkerId, double>> loads;  // In edges, with the copies.
  PerLayout<std::optional<HotSpot>> hot_spots;
};

// A placement on `workers` with full replica sets and level loads, which differs from `current` as little as it can. If
// `current` is null there is nothing to move yet, and the paper's mappings are applied as they stand; without weights,
// the spatial one is left to the hash until there are some. `lookups` counts recent small reads, in any order. If
// there are many, they are levelled too. With `groups`, the key layout is placed as group_mapping.h says.
Proposal Propose(const Placement* current, const GraphSettings& settings, std::span<const Candidate> workers,
                 const Weights& weights, const Weights& lookups = {}, const GroupDirectory& groups = {});

// Whether Propose would have to change a replica set or a holder, whatever the weights.
bool NeedsRepair(const Placement& placement, const GraphSettings& settings, std::span<const Candidate> workers);

// Takes workers out of every replica set that has another owner, and finds new holders for the spares that they held.
void DropWorkers(Placement& placement, const std::set<WorkerId>& lost, std::span<const Candidate> workers);

}  // namespace past::partition
