#include "wire/placement.h"

#include <bit>

namespace past::wire {
namespace {

constexpr uint32_t kMaxUnitLevel = 26;

void MapToWire(const LayoutMap& map, peer::LayoutMap& out) {
  std::map<ReplicaSet, uint32_t> indexes;
  const auto index_of = [&](const ReplicaSet& replicas) {
    const auto [at, added] = indexes.emplace(replicas, indexes.size());
    if (added) {
      peer::LayoutMap::ReplicaSet& stored = *out.add_replica_sets();
      for (const WorkerId worker : replicas) stored.add_workers(static_cast<uint32_t>(worker));
    }
    return at->second;
  };
  Address next = 0;
  for (const Span& span : map.spans) {
    out.add_span_gaps(span.range.first - next);
    next = span.range.last + 1;
    out.add_span_lengths(next - span.range.first);
    out.add_span_replica_sets(index_of(span.replicas));
  }
  for (const ReplicaSet& replicas : map.buckets) out.add_bucket_replica_sets(index_of(replicas));
  out.set_unit_level(static_cast<uint32_t>(map.unit_level));
}

StatusOr<LayoutMap> MapFromWire(const peer::LayoutMap& stored) {
  bool sound = stored.span_gaps_size() == stored.span_replica_sets_size() &&
               stored.span_lengths_size() == stored.span_replica_sets_size() && stored.unit_level() <= kMaxUnitLevel;
  const auto replicas_at = [&](uint32_t index) {
    ReplicaSet replicas;
    if (std::cmp_less(index, stored.replica_sets_size())) {
      for (const uint32_t worker : stored.replica_sets(static_cast<int>(index)).workers())
        replicas.push_back(WorkerId{worker});
    }
    sound = sound && !replicas.empty();
    return replicas;
  };
  LayoutMap map{.unit_level = static_cast<int>(stored.unit_level())};
  Address next = 0;
  Address covered = 0;
  for (int i = 0; sound && i < stored.span_replica_sets_size(); ++i) {
    const Address first = next + std::min(stored.span_gaps(i), kEndMark.address);
    next = first + std::min(stored.span_lengths(i), kEndMark.address);
    covered += next - first;
    map.spans.push_back(
        {.range = {.first = first, .last = next - 1}, .replicas = replicas_at(stored.span_replica_sets(i))});
    sound = sound && next > first && next <= kEndMark.address;
  }
  for (const uint32_t index : stored.bucket_replica_sets()) map.buckets.push_back(replicas_at(index));
  if (sound && (map.buckets.empty() ? covered == kEndMark.address : std::has_single_bit(map.buckets.size())))
    return map;
  return Corrupt("a placement map is malformed");
}

const Placement* BaseOf(peer::Placement::Base base, const GraphState* before) {
  if (!before) return nullptr;
  if (base == peer::Placement::BASE_PLACEMENT) return &before->placement;
  if (base == peer::Placement::BASE_TARGET) return &before->target;
  return base == peer::Placement::BASE_HOME ? &before->home : nullptr;
}

// False if the maps have different partitions, or differ in half of them.
bool DifferencesToWire(const LayoutMap& base, const LayoutMap& map, peer::LayoutMap& out) {
  if (base.unit_level != map.unit_level || base.buckets.size() != map.buckets.size() ||
      !std::ranges::equal(base.spans, map.spans, {}, &Span::range, &Span::range))
    return false;
  for (uint32_t partition = 0; partition < map.partitions(); ++partition) {
    if (map.replicas(partition) == base.replicas(partition)) continue;
    out.add_changed_partitions(partition);
    peer::LayoutMap::ReplicaSet& stored = *out.add_replica_sets();
    for (const WorkerId worker : map.replicas(partition)) stored.add_workers(static_cast<uint32_t>(worker));
  }
  return std::cmp_less_equal(2 * out.changed_partitions_size(), map.partitions());
}

StatusOr<LayoutMap> DifferencesFromWire(const peer::LayoutMap& stored, LayoutMap map) {
  bool sound = map.partitions() > 0 && stored.changed_partitions_size() == stored.replica_sets_size();
  for (int i = 0; sound && i < stored.changed_partitions_size(); ++i) {
    ReplicaSet replicas;
    for (const uint32_t worker : stored.replica_sets(i).workers()) replicas.push_back(WorkerId{worker});
    sound = !replicas.empty() && stored.changed_partitions(i) < map.partitions();
    if (sound) map.replicas(stored.changed_partitions(i)) = std::move(replicas);
  }
  if (!sound) return Corrupt("a change of a placement map is malformed");
  return map;
}

}  // namespace

void ToWire(const Placement& placement, const GraphState* before, peer::Placement& out) {
  for (const auto which : {peer::Placement::BASE_PLACEMENT, peer::Placement::BASE_TARGET, peer::Placement::BASE_HOME}) {
    const Placement* base = BaseOf(which, before);
    peer::Placement derived;
    if (!base || !DifferencesToWire(base->maps.key, placement.maps.key, *derived.mutable_key()) ||
        !DifferencesToWire(base->maps.space, placement.maps.space, *derived.mutable_space()))
      continue;
    derived.set_base(which);
    derived.set_same_holders(base->holders == placement.holders);
    if (out.base() == peer::Placement::BASE_UNSPECIFIED || derived.ByteSizeLong() < out.ByteSizeLong()) out = derived;
  }
  if (out.base() == peer::Placement::BASE_UNSPECIFIED) {
    MapToWire(placement.maps.key, *out.mutable_key());
    MapToWire(placement.maps.space, *out.mutable_space());
  }
  for (const WorkerId worker : placement.unspared) out.add_unspared(static_cast<uint32_t>(worker));
  if (out.same_holders()) return;
  for (const auto& [worker, holder] : placement.holders)
    (*out.mutable_holders())[static_cast<uint32_t>(worker)] = static_cast<uint32_t>(holder);
}

StatusOr<Placement> FromWire(const peer::Placement& stored, const GraphState* before) {
  const Placement* base = BaseOf(stored.base(), before);
  Placement placement;
  for (const Layout layout : kLayouts) {
    const peer::LayoutMap& map = layout == Layout::kKey ? stored.key() : stored.space();
    PAST_ASSIGN_OR_RETURN(placement.maps[layout],
                          base ? DifferencesFromWire(map, base->maps[layout]) : MapFromWire(map));
  }
  if (base && stored.same_holders()) placement.holders = base->holders;
  for (const auto& [worker, holder] : stored.holders()) placement.holders[WorkerId{worker}] = WorkerId{holder};
  for (const uint32_t worker : stored.unspared()) placement.unspared.insert(WorkerId{worker});
  return placement;
}

}  // namespace past::wire
