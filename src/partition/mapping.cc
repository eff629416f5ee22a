#include "partition/mapping.h"

#include <bit>

#include "model/queries.h"
#include "partition/group_mapping.h"

namespace past::partition {
namespace {

// Balancing needs each worker's share to consist of some dozens of partitions. More would only enlarge the map.
constexpr size_t kPartitionsPerWorker = 32;
constexpr size_t kMinBuckets = 256;

// The paper's example of a heaviest region, for a graph that has no weights yet.
constexpr double kAssumedHeaviestShare = 0.001;

// Empty slots and buckets weigh a little, so that they too are spread out for the edges to come.
constexpr double kPriorShare = 0.02;
constexpr double kMinPriorEdges = 200;

constexpr double kHopelessSkew = 1.1;

using WeightSpan = std::span<const Weight>;

double Total(WeightSpan weights) {
  double total = 0;
  for (const Weight weight : weights) total += static_cast<double>(weight.edges);
  return total;
}

// Removes from the front of `weights` those up to `last`.
WeightSpan TakeUpTo(WeightSpan& weights, Address last) {
  const auto count =
      static_cast<size_t>(std::ranges::upper_bound(weights, last, {}, &Weight::address) - weights.begin());
  return std::exchange(weights, weights.subspan(count)).first(count);
}

// A map cut into the partitions that may move, each with its present replica set, and their weights.
struct Partitioning {
  LayoutMap map;
  std::vector<double> weights;

  void AddSpan(AddressRange range, ReplicaSet replicas, double weight) {
    map.spans.push_back({.range = range, .replicas = std::move(replicas)});
    weights.push_back(weight);
  }
};

Partitioning CutIntoSlots(const LayoutMap* current, uint32_t slots, WeightSpan weights) {
  Partitioning cut;
  for (uint32_t slot = 0; slot < slots; ++slot) {
    AddressRange range = SlotRange(slot, slots);
    if (slot + 1 == slots) range.last = kLastAddress;
    cut.AddSpan(range, current ? current->replicas(current->PartitionAt(range.first)) : ReplicaSet(),
                Total(TakeUpTo(weights, range.last)));
  }
  return cut;
}

// Makes one span of each region that has edges, together with the empty regions after it.
Partitioning CutAlongTheCurve(const LayoutMap* current, WeightSpan weights) {
  Partitioning cut;
  for (size_t i = 0; i < weights.size(); ++i) {
    const AddressRange range{.first = i == 0 ? 0 : weights[i].address,
                             .last = i + 1 == weights.size() ? kLastAddress : weights[i + 1].address - 1};
    cut.AddSpan(range, current && current->buckets.empty() ? current->ReplicasOf(weights[i].address) : ReplicaSet(),
                static_cast<double>(weights[i].edges));
  }
  return cut;
}

// Light units stay in their buckets. Heavy ones get spans, and are quartered for as long as they are too heavy.
class UnitCutter {
 public:
  UnitCutter(const LayoutMap& current, double total, size_t workers)
      : current_(current),
        heavy_(total / static_cast<double>(workers * kPartitionsPerWorker)),
        too_heavy_(total / static_cast<double>(workers) * kTargetSkew) {
    cut_.map.unit_level = current.unit_level;
    cut_.map.buckets.resize(
        std::max({kMinBuckets, current.buckets.size(), std::bit_ceil(workers * kPartitionsPerWorker)}));
    for (size_t bucket = 0; bucket < cut_.map.buckets.size(); ++bucket) {
      cut_.map.buckets[bucket] = current.buckets[bucket * current.buckets.size() / cut_.map.buckets.size()];
    }
  }

  Partitioning Run(WeightSpan weights) && {
    std::vector<double> in_buckets(cut_.map.buckets.size());
    while (!weights.empty()) {
      const AddressRange unit = current_.UnitOf(weights[0].address);
      const WeightSpan inside = TakeUpTo(weights, unit.last);
      const auto has_span = [&](Weight weight) { return current_.PartitionOf(weight.address) < current_.spans.size(); };
      if (Total(inside) > heavy_ || std::ranges::any_of(inside, has_span)) {
        AddSquares(unit, inside);
      } else {
        in_buckets[cut_.map.BucketOf(unit.first)] += Total(inside);
      }
    }
    cut_.weights.insert(cut_.weights.end(), in_buckets.begin(), in_buckets.end());
    return std::move(cut_);
  }

 private:
  void AddSquares(AddressRange unit, WeightSpan weights) {
    for (std::vector<AddressRange> squares{unit}; !weights.empty();) {
      const AddressRange square = squares.back();
      squares.pop_back();
      WeightSpan after = weights;
      const WeightSpan inside = TakeUpTo(after, square.last);
      if (inside.empty()) continue;
      const ReplicaSet& replicas = current_.ReplicasOf(inside[0].address);
      const bool same_replicas =
          std::ranges::all_of(inside, [&](Weight weight) { return current_.ReplicasOf(weight.address) == replicas; });
      if (inside.size() == 1 || (same_replicas && Total(inside) <= too_heavy_)) {
        cut_.AddSpan(square, replicas, Total(inside));
        weights = after;
        continue;
      }
      const Address quarter = (square.last - square.first + 1) / 4;
      for (Address n = 4; n > 0; --n)
        squares.push_back({.first = square.first + ((n - 1) * quarter), .last = square.first + (n * quarter) - 1});
    }
  }

  const LayoutMap& current_;
  double heavy_;
  double too_heavy_;
  Partitioning cut_;
};

Partitioning CutSpace(const LayoutMap* current, const GraphSettings& settings, WeightSpan weights, size_t workers) {
  if (settings.mapping == Mapping::kUnbounded && !weights.empty()) return CutAlongTheCurve(current, weights);
  if (current && !current->buckets.empty()) return UnitCutter(*current, Total(weights), workers).Run(weights);
  const double heaviest =
      weights.empty()
          ? kAssumedHeaviestShare
          : static_cast<double>(std::ranges::max(weights, {}, &Weight::edges).edges * workers) / Total(weights);
  const LayoutMap blank{.buckets = {ReplicaSet()},
                        .unit_level = ChooseUnitLevel(settings.region_width_m, Nearness().distance_m, heaviest)};
  return UnitCutter(blank, Total(weights), workers).Run(weights);
}

void Assign(Partitioning cut, WeightSpan lookups, Layout layout, const GraphSettings& settings,
            std::span<const Candidate> workers, Proposal& proposal) {
  const bool in_order = cut.map.buckets.empty();
  const size_t first_with_prior = layout == Layout::kKey ? 0 : cut.map.spans.size();
  double total = 0;
  for (const double weight : cut.weights) total += weight;
  const double prior = std::max(kMinPriorEdges, total * kPriorShare) /
                       static_cast<double>(std::max<size_t>(1, cut.weights.size() - first_with_prior));
  std::vector<Item> items;
  items.reserve(cut.weights.size());
  for (size_t i = 0; i < cut.weights.size(); ++i)
    items.push_back({.weight = cut.weights[i] + (i >= first_with_prior ? prior : 0), .replicas = cut.map.replicas(i)});

  Balancer balancer(items, workers, settings.copies);
  in_order ? balancer.FillInOrder() : balancer.FillHeaviestFirst();
  balancer.Level();
  if (Total(lookups) >= kLookupsThatMatter) {
    for (const Weight lookup : lookups)
      items[cut.map.PartitionOf(lookup.address)].lookups += static_cast<double>(lookup.edges);
    balancer.LevelLookups();
  }

  for (size_t i = 0; i < items.size(); ++i) {
    for (const WorkerId owner : items[i].replicas) proposal.loads[layout][owner] += cut.weights[i];
    cut.map.replicas(i) = std::move(items[i].replicas);
    if (const double times_mean = cut.weights[i] / balancer.mean();
        times_mean > kHopelessSkew && i < cut.map.spans.size()) {
      proposal.hot_spots[layout] = HotSpot{.address = cut.map.spans[i].range.first, .times_mean = times_mean};
    }
  }
  if (in_order) cut.map.JoinSpans();
  proposal.placement.maps[layout] = std::move(cut.map);
}

bool IsAmong(WorkerId worker, std::span<const Candidate> workers) {
  return std::ranges::count(workers, worker, &Candidate::id) > 0;
}

// Chooses the holder of each worker's spare copies: the next worker, in another zone if there is one. A current holder
// that is still a candidate is kept, to avoid a move.
std::map<WorkerId, WorkerId> Holders(const std::map<WorkerId, WorkerId>& current, std::span<const Candidate> workers) {
  std::map<WorkerId, WorkerId> holders;
  for (size_t i = 0; workers.size() > 1 && i < workers.size(); ++i) {
    const auto next = [&](size_t step) -> const Candidate& { return workers[(i + step) % workers.size()]; };
    size_t step = 1;
    while (step < workers.size() && !workers[i].zone.empty() && next(step).zone == workers[i].zone) ++step;
    const auto kept = current.find(workers[i].id);
    holders[workers[i].id] = kept != current.end() && IsAmong(kept->second, workers)
                                 ? kept->second
                                 : next(step < workers.size() ? step : 1).id;
  }
  return holders;
}

}  // namespace

Proposal Propose(const Placement* current, const GraphSettings& settings, std::span<const Candidate> workers,
                 const Weights& weights, const Weights& lookups, const GroupDirectory& groups) {
  Proposal proposal;
  if (current && !groups.empty()) {
    ProposeForGroups(current->maps.key, groups, settings, workers, weights.key, lookups.key, proposal);
  } else {
    Assign(CutIntoSlots(current ? &current->maps.key : nullptr, settings.slots, weights.key), lookups.key, Layout::kKey,
           settings, workers, proposal);
  }
  Assign(CutSpace(current ? &current->maps.space : nullptr, settings, weights.space, workers.size()), lookups.space,
         Layout::kSpace, settings, workers, proposal);
  proposal.placement.holders = Holders(current ? current->holders : std::map<WorkerId, WorkerId>(), workers);

  // Along the curve a span begins before its region, if it is the first.
  if (std::optional<HotSpot>& hot = proposal.hot_spots.space)
    hot->address = std::ranges::max(weights.space, {}, &Weight::edges).address;
  return proposal;
}

bool NeedsRepair(const Placement& placement, const GraphSettings& settings, std::span<const Candidate> workers) {
  bool full = true;
  for (const Layout layout : kLayouts) {
    placement.maps[layout].ForEachReplicaSet(AddressSet::All(), [&](const ReplicaSet& replicas) {
      full = full && replicas.size() == std::min<size_t>(settings.copies, workers.size());
    });
  }
  return !full || !placement.unspared.empty() || placement.holders != Holders(placement.holders, workers) ||
         !std::ranges::all_of(placement.Owners(), [&](WorkerId owner) { return IsAmong(owner, workers); });
}

void DropWorkers(Placement& placement, const std::set<WorkerId>& lost, std::span<const Candidate> workers) {
  const auto is_lost = [&](WorkerId worker) { return lost.contains(worker); };
  for (const Layout layout : kLayouts) {
    for (size_t partition = 0; partition < placement.maps[layout].partitions(); ++partition) {
      ReplicaSet& replicas = placement.maps[layout].replicas(partition);
      if (std::ranges::all_of(replicas, is_lost) || std::ranges::none_of(replicas, is_lost)) continue;
      replicas.erase(std::ranges::remove_if(replicas, is_lost).begin(), replicas.end());
      // The edges of the remaining owner needed no spare copies until now, and so have none.
      if (replicas.size() == 1) placement.unspared.insert(replicas[0]);
    }
  }
  const std::map<WorkerId, WorkerId> before = placement.holders;
  std::erase_if(placement.holders, [&](const auto& pair) { return is_lost(pair.second); });
  for (const auto& [worker, holder] : Holders(before, workers)) {
    if (before.contains(worker) && placement.holders.emplace(worker, holder).second) placement.unspared.insert(worker);
  }
}

}  // namespace past::partition
