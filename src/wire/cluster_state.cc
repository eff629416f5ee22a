#include "wire/cluster_state.h"

#include <bit>

#include "wire/types.h"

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

StatusOr<Placement> PlacementFromWire(const peer::Placement& stored) {
  Placement placement;
  PAST_ASSIGN_OR_RETURN(placement.maps.key, MapFromWire(stored.key()));
  PAST_ASSIGN_OR_RETURN(placement.maps.space, MapFromWire(stored.space()));
  for (const auto& [worker, holder] : stored.holders()) placement.holders[WorkerId{worker}] = WorkerId{holder};
  for (const uint32_t worker : stored.unspared()) placement.unspared.insert(WorkerId{worker});
  return placement;
}

void GraphToWire(const GraphState& graph, peer::GraphState& out) {
  out.set_id(graph.id);
  out.set_ancestor(graph.ancestor);
  out.set_backed_up(graph.backed_up);
  ToWire(graph.settings, *out.mutable_settings());
  out.set_catalogue_version(graph.catalogue_version);
  out.set_catalogue_digest(graph.catalogue_digest);
  out.set_held_since(graph.held_since);
  ToWire(graph.placement, *out.mutable_placement());
  out.set_phase(static_cast<peer::GraphState::Phase>(graph.phase));
  if (graph.phase != Phase::kSettled) ToWire(graph.target, *out.mutable_target());
  out.set_moving_since(graph.moving_since);
  out.set_note(graph.note);
  out.set_restoring(graph.restoring);
  if (graph.roads.generation != 0) ToWire(graph.roads, *out.mutable_roads());
  if (graph.traffic.generation != 0) ToWire(graph.traffic, *out.mutable_traffic());
  out.set_removals(EncodeRemovals(graph.removals));
  if (!graph.away.empty()) ToWire(graph.home, *out.mutable_home());
  for (const auto& [worker, epoch] : graph.away) (*out.mutable_away())[static_cast<uint32_t>(worker)] = epoch;
  for (const WorkerId worker : graph.returning) out.add_returning(static_cast<uint32_t>(worker));
  for (const WorkerId worker : graph.replacing) out.add_replacing(static_cast<uint32_t>(worker));
}

StatusOr<GraphState> GraphFromWire(const peer::GraphState& stored) {
  if (!peer::GraphState::Phase_IsValid(stored.phase()))
    return Corrupt("a graph is in a phase that this version does not know");
  // Format 1 knew no ancestors, and did not say which graphs had backups.
  GraphState graph{.id = stored.id(),
                   .ancestor = stored.ancestor() == 0 ? stored.id() : stored.ancestor(),
                   .backed_up = stored.backed_up() || stored.ancestor() == 0,
                   .catalogue_version = stored.catalogue_version(),
                   .catalogue_digest = stored.catalogue_digest(),
                   .held_since = stored.held_since(),
                   .phase = static_cast<Phase>(stored.phase()),
                   .moving_since = stored.moving_since(),
                   .note = stored.note(),
                   .restoring = stored.restoring(),
                   .roads = FromWire(stored.roads()),
                   .traffic = FromWire(stored.traffic())};
  PAST_ASSIGN_OR_RETURN(graph.settings, SettingsFromWire(stored.settings()));
  PAST_ASSIGN_OR_RETURN(graph.placement, PlacementFromWire(stored.placement()));
  if (graph.phase != Phase::kSettled) {
    PAST_ASSIGN_OR_RETURN(graph.target, PlacementFromWire(stored.target()));
  }
  if (!stored.away().empty()) {
    PAST_ASSIGN_OR_RETURN(graph.home, PlacementFromWire(stored.home()));
  }
  for (const auto& [worker, epoch] : stored.away()) graph.away[WorkerId{worker}] = epoch;
  for (const uint32_t worker : stored.returning()) graph.returning.insert(WorkerId{worker});
  for (const uint32_t worker : stored.replacing()) graph.replacing.insert(WorkerId{worker});
  PAST_ASSIGN_OR_RETURN(graph.removals, DecodeRemovals(stored.removals()));
  return graph;
}

}  // namespace

void ToWire(const AssetFile& file, peer::AssetFile& out) {
  out.set_generation(file.generation);
  out.set_id(file.id);
  out.set_digest(file.digest);
  out.set_bytes(file.bytes);
}

peer::Asset ToWire(Asset asset) { return asset == Asset::kRoads ? peer::ASSET_ROADS : peer::ASSET_TRAFFIC; }

StatusOr<Asset> FromWire(peer::Asset asset) {
  for (const Asset known : kAssets) {
    if (ToWire(known) == asset) return known;
  }
  return Invalid("the asset is of a kind that this program does not know; upgrade it");
}

AssetFile FromWire(const peer::AssetFile& file) {
  return {.generation = file.generation(), .id = file.id(), .digest = file.digest(), .bytes = file.bytes()};
}

void ToWire(const Placement& placement, peer::Placement& out) {
  MapToWire(placement.maps.key, *out.mutable_key());
  MapToWire(placement.maps.space, *out.mutable_space());
  for (const auto& [worker, holder] : placement.holders)
    (*out.mutable_holders())[static_cast<uint32_t>(worker)] = static_cast<uint32_t>(holder);
  for (const WorkerId worker : placement.unspared) out.add_unspared(static_cast<uint32_t>(worker));
}

void ToWire(StateVersion version, peer::StateVersion& out) {
  out.set_epoch(version.epoch);
  out.set_branch(version.branch);
}

StateVersion FromWire(const peer::StateVersion& version) {
  return {.epoch = version.epoch(), .branch = version.branch()};
}

void ToWire(const ClusterState& state, peer::ClusterState& out) {
  out.set_id(state.id);
  out.set_epoch(state.epoch);
  out.set_last_worker(state.last_worker);
  for (const auto& [id, worker] : state.workers) {
    peer::WorkerState& stored = *out.add_workers();
    stored.set_id(static_cast<uint32_t>(id));
    stored.set_identity(worker.identity);
    stored.set_address(worker.address);
    stored.set_zone(worker.zone);
    stored.set_down(worker.down);
    stored.set_joining(worker.joining);
    stored.set_draining(worker.draining);
    stored.set_version(worker.version);
    stored.set_newest_format(worker.newest_format);
    stored.set_run(worker.run);
    stored.set_refused_run(worker.refused_run);
    stored.set_outdated(worker.outdated);
    stored.set_resets(worker.resets);
  }
  for (const auto& [hash, token] : state.tokens) {
    peer::TokenState& stored = *out.add_tokens();
    stored.set_hash(hash);
    ToWire(token, *stored.mutable_token());
  }
  out.set_format(state.format);
  for (const Lineage::Branch branch : state.lineage.branches) {
    peer::ClusterState::Branch& stored = *out.add_lineage();
    stored.set_first_epoch(branch.first_epoch);
    stored.set_id(branch.id);
  }
  out.set_recovered(state.recovered);
  out.mutable_replaced()->Add(state.replaced.begin(), state.replaced.end());
  out.mutable_dropped_graphs()->Add(state.dropped_graphs.begin(), state.dropped_graphs.end());
  out.mutable_backup_sets()->Add(state.backup_sets.begin(), state.backup_sets.end());
  out.mutable_drained()->Add(state.drained.begin(), state.drained.end());
  for (const auto& [name, graph] : state.graphs) GraphToWire(graph, *out.add_graphs());
}

StatusOr<ClusterState> FromWire(const peer::ClusterState& state) {
  ClusterState read{.id = state.id(),
                    .epoch = state.epoch(),
                    .last_worker = state.last_worker(),
                    .drained = {state.drained().begin(), state.drained().end()},
                    .replaced = {state.replaced().begin(), state.replaced().end()},
                    .format = std::max(state.format(), 1U),
                    .recovered = state.recovered(),
                    .dropped_graphs = {state.dropped_graphs().begin(), state.dropped_graphs().end()},
                    .backup_sets = {state.backup_sets().begin(), state.backup_sets().end()}};
  for (const peer::ClusterState::Branch& branch : state.lineage())
    read.lineage.branches.push_back({.first_epoch = branch.first_epoch(), .id = branch.id()});
  if (!std::ranges::is_sorted(read.lineage.branches, {}, &Lineage::Branch::first_epoch))
    return Corrupt("its lineage is malformed");
  for (const peer::TokenState& token : state.tokens())
    read.tokens[token.hash()] = FromWire<Token>(token.token()).value_or(Token());
  for (const peer::WorkerState& worker : state.workers()) {
    read.workers[WorkerId{worker.id()}] = {.identity = worker.identity(),
                                           .address = worker.address(),
                                           .zone = worker.zone(),
                                           .down = worker.down(),
                                           .joining = worker.joining(),
                                           .draining = worker.draining(),
                                           .version = worker.version(),
                                           .newest_format = worker.newest_format(),
                                           .run = worker.run(),
                                           .refused_run = worker.refused_run(),
                                           .outdated = worker.outdated(),
                                           .resets = worker.resets()};
  }
  for (const peer::GraphState& graph : state.graphs()) {
    PAST_ASSIGN_OR_RETURN(read.graphs[graph.settings().name()], GraphFromWire(graph));
  }
  return read;
}

}  // namespace past::wire
