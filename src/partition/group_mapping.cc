#include "partition/group_mapping.h"

#include <array>
#include <cmath>
#include <numeric>

namespace past::partition {
namespace {

// The monitor acts at kTargetSkew, so a placement has to stay a little below that.
constexpr double kAcceptedSkew = 0.9 * kTargetSkew;

// With fewer edges, the weights say too little to split a group for.
constexpr double kEdgesWorthSplitting = 20'000;

// Slots and groups without edges weigh a little, so that they too are spread out for the edges to come.
constexpr double kSlotPriorShare = 0.02;
constexpr double kLeastSlotPrior = 200;
constexpr double kGroupPrior = 2;

// Slots that hold less than this share of the edges are levelled among themselves. Otherwise they would all be moved
// to make up for the groups, in vain.
constexpr double kShareOfUsefulSlots = 0.02;

// One way to place the slots and the groups. The slots come first.
struct Arrangement {
  std::vector<AddressRange> ranges;
  std::vector<Item> items;
  std::vector<double> edges;  // The items' weights without the priors.
  double skew = 0;            // How far the load that is furthest from the mean is from it, as a fraction.

  void Add(AddressRange range, ReplicaSet replicas, double weight, double prior) {
    ranges.push_back(range);
    items.push_back({.weight = weight + prior, .replicas = std::move(replicas)});
    edges.push_back(weight);
  }
};

class GroupMapper {
 public:
  GroupMapper(const LayoutMap& current, const GroupDirectory& groups, const GraphSettings& settings,
              std::span<const Candidate> workers, std::span<const Weight> weights)
      : current_(current),
        groups_(groups),
        settings_(settings),
        workers_(workers),
        slot_edges_(settings.slots),
        group_edges_(groups.group_sizes().size()) {
    for (const auto [address, edges] : weights) {
      const auto group = static_cast<uint32_t>(address >> 32);
      if (group == 0) {
        slot_edges_[SlotOf(address, settings.slots)] += static_cast<double>(edges);
        in_slots_ += static_cast<double>(edges);
      } else if (groups.HasGroup(group)) {
        group_edges_[group][SlotOf(address & kLastKeyAddress, kGroupSlots)] += static_cast<double>(edges);
      }
      total_ += static_cast<double>(edges);
    }
    mean_ = total_ * static_cast<double>(std::min<size_t>(settings.copies, workers.size())) /
            static_cast<double>(workers.size());
  }

  // Begins with every group whole, so that one that was split is joined again once it fits.
  Arrangement Run() const {
    Arrangement whole = Arrange({});
    if (whole.skew <= kAcceptedSkew || total_ < kEdgesWorthSplitting) return whole;
    const std::vector<uint32_t> candidates = GroupsToSplit();
    // Unequal zones or one heavy object may allow no better than this, whatever is split.
    const double accepted = std::max(kAcceptedSkew, Arrange(candidates).skew + (kTargetSkew / 5));
    Arrangement best = std::move(whole);
    for (size_t count = 1; best.skew > accepted && count <= candidates.size(); count += 1 + (count / 4))
      best = Arrange(std::span(candidates).first(count));
    return best.skew > accepted ? Arrange(candidates) : best;
  }

 private:
  static AddressRange RangeOf(uint32_t group, uint32_t slot) {
    const AddressRange hashes = SlotRange(slot, kGroupSlots);
    return {.first = GroupRange(group).first | hashes.first, .last = GroupRange(group).first | hashes.last};
  }

  double EdgesOf(uint32_t group) const { return std::reduce(group_edges_[group].begin(), group_edges_[group].end()); }

  // None for a new group.
  ReplicaSet OwnersOf(uint32_t group, uint32_t slot) const {
    return current_.groups.HasGroup(group) ? current_.ReplicasOf(RangeOf(group, slot).first) : ReplicaSet();
  }

  bool IsSplit(uint32_t group) const {
    return current_.groups.HasGroup(group) &&
           current_.PartitionAt(GroupRange(group).first) != current_.PartitionAt(GroupRange(group).last);
  }

  // Those that are heavy enough to matter, in the order in which to try them: first those that no worker has room for,
  // then those that are split already, and each kind by weight.
  std::vector<uint32_t> GroupsToSplit() const {
    std::vector<uint32_t> heavy;
    for (uint32_t group = 1; group < group_edges_.size(); ++group) {
      if (EdgesOf(group) > mean_ * kAcceptedSkew) heavy.push_back(group);
    }
    std::ranges::stable_sort(heavy, std::greater(), [&](uint32_t group) {
      return std::tuple(EdgesOf(group) > mean_ * (1 + kAcceptedSkew), IsSplit(group), EdgesOf(group));
    });
    return heavy;
  }

  Arrangement Cut(std::span<const uint32_t> split) const {
    Arrangement cut;
    const double slot_prior = std::max(kLeastSlotPrior, in_slots_ * kSlotPriorShare) / settings_.slots;
    for (uint32_t slot = 0; slot < settings_.slots; ++slot) {
      const AddressRange range = SlotRange(slot, settings_.slots);
      cut.Add(range, current_.replicas(current_.PartitionAt(range.first)), slot_edges_[slot], slot_prior);
    }
    for (uint32_t group = 1; group < group_edges_.size(); ++group) {
      if (!groups_.HasGroup(group)) continue;
      const auto& edges = group_edges_[group];
      const double prior = kGroupPrior * groups_.group_sizes()[group] / static_cast<double>(groups_.size());
      if (std::ranges::count(split, group) == 0) {
        const auto heaviest = static_cast<uint32_t>(std::ranges::max_element(edges) - edges.begin());
        cut.Add(GroupRange(group), OwnersOf(group, heaviest), EdgesOf(group), prior);
        continue;
      }
      for (uint32_t slot = 0; slot < kGroupSlots; ++slot)
        cut.Add(RangeOf(group, slot), OwnersOf(group, slot), edges[slot], prior / kGroupSlots);
    }
    return cut;
  }

  Arrangement Arrange(std::span<const uint32_t> split) const {
    Arrangement all = Cut(split);
    const std::span slots = std::span(all.items).first(settings_.slots);
    const std::span groups = std::span(all.items).subspan(settings_.slots);
    const bool slots_help = in_slots_ > total_ * kShareOfUsefulSlots;
    Balancer of_slots(slots, workers_, settings_.copies);
    of_slots.FillInOrder();
    if (!slots_help) of_slots.Level();
    // New groups are spread by themselves, since their edges and those of the slots may grow at different rates.
    Balancer(groups, workers_, settings_.copies).FillHeaviestFirst();
    Balancer balancer(slots_help ? all.items : groups, workers_, settings_.copies);
    balancer.Level();
    balancer.Exchange();

    std::map<WorkerId, double> loads;
    for (size_t i = 0; i < all.items.size(); ++i) {
      for (const WorkerId owner : all.items[i].replicas) loads[owner] += all.edges[i];
    }
    for (const Candidate& worker : workers_)
      all.skew = std::max(all.skew, std::abs(loads[worker.id] - mean_) / std::max(1.0, mean_));
    return all;
  }

  const LayoutMap& current_;
  const GroupDirectory& groups_;
  const GraphSettings& settings_;
  std::span<const Candidate> workers_;
  std::vector<double> slot_edges_;
  std::vector<std::array<double, kGroupSlots>> group_edges_;  // By number.
  double in_slots_ = 0;
  double total_ = 0;
  double mean_ = 0;
};

}  // namespace

void ProposeForGroups(const LayoutMap& current, const GroupDirectory& groups, const GraphSettings& settings,
                      std::span<const Candidate> workers, std::span<const Weight> weights,
                      std::span<const Weight> lookups, Proposal& proposal) {
  Arrangement best = GroupMapper(current, groups, settings, workers, weights).Run();
  LayoutMap map{.spans = std::vector<Span>(best.ranges.size()), .groups = groups};
  // Each span also takes the unused addresses after it.
  for (size_t i = 0; i < best.ranges.size(); ++i) {
    const Address last = i + 1 < best.ranges.size() ? best.ranges[i + 1].first - 1 : kLastAddress;
    map.spans[i].range = {.first = best.ranges[i].first, .last = last};
  }
  double all_lookups = 0;
  for (const Weight lookup : lookups) {
    best.items[map.PartitionAt(std::min(lookup.address, kLastAddress))].lookups += static_cast<double>(lookup.edges);
    all_lookups += static_cast<double>(lookup.edges);
  }
  // If all others are within this of the mean, the idlest worker is within kTargetSkew of it.
  const double tolerated = 1 + (kTargetSkew / static_cast<double>(workers.size()));
  if (all_lookups >= kLookupsThatMatter) Balancer(best.items, workers, settings.copies).LevelLookups(tolerated);

  for (size_t i = 0; i < best.items.size(); ++i) {
    for (const WorkerId owner : best.items[i].replicas) proposal.loads.key[owner] += best.edges[i];
    map.spans[i].replicas = std::move(best.items[i].replicas);
  }
  map.JoinSpans();
  proposal.placement.maps.key = std::move(map);
}

}  // namespace past::partition
