#include "worker/assets/road_import.h"

#include <spdlog/spdlog.h>

#include "coordinator/graph_changes.h"
#include "roads/adjacency.h"
#include "roads/builder.h"
#include "wire/roads.h"
#include "wire/types.h"
#include "worker/assets/oracle_build.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kBetweenReports{250};

StatusOr<RoadNetwork> Receive(v1::ImportRoadsRequest part, const ImportStream& stream, size_t memory_bytes,
                              const StopSignal& stop) {
  // The numbers of vertices, arcs, private arcs and banned turns.
  using Counts = std::array<uint64_t, 4>;
  const Counts promised = {part.vertex_count(), part.arc_count(), part.private_arc_count(), part.banned_turn_count()};
  for (const uint64_t count : promised) PAST_RETURN_IF_ERROR(roads::CheckNetworkSize(promised[0], count));
  PAST_RETURN_IF_ERROR(roads::CheckRoadMemory(promised[0] + promised[3], promised[1] + promised[2], memory_bytes));
  RoadNetwork network;
  Counts came{};
  do {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_RETURN_IF_ERROR(wire::AddPart(part, network));
    came = {network.vertices.size(), network.arcs.size(), network.private_arcs.size(), network.banned_turns.size()};
  } while (std::ranges::equal(came, promised, std::less_equal()) && network.times.size() <= promised[1] &&
           stream.read(part));
  if (came == promised) return network;
  if (came[0] == promised[0] && came[1] == promised[1]) {
    return Invalid("the first message promised {} private arcs and {} banned turns, and {} and {} came", promised[2],
                   promised[3], came[2], came[3]);
  }
  return Invalid("the first message promised {} vertices and {} arcs, and {} and {} came", promised[0], promised[1],
                 came[0], came[1]);
}

roads::RoadBudget BudgetFor(const RoadSettings& settings, uint64_t free_bytes, size_t memory_bytes) {
  const bool asked = settings.max_bytes != 0 && settings.max_bytes < free_bytes / 2;
  return {.memory_bytes = memory_bytes,
          .oracle_bytes = asked ? settings.max_bytes : free_bytes / 2,
          .oracle_room = asked ? "allowed by {max-size}" : "half of the server's free disk",
          .label_bytes = free_bytes / 4};
}

}  // namespace

StatusOr<RoadSummary> SummaryOfRoads(const AssetStore& store, const AssetStore::Draft& draft) {
  PAST_ASSIGN_OR_RETURN(const MappedFile mapped, store.Map(draft));
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(mapped.bytes, mapped.owner));
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const roads::Roads> roads, roads::Roads::Open(std::move(file)));
  return roads->summary();
}

Status RestoreRoads(AssetReplicator& assets, const GraphEpoch& graph, const AssetStore::Draft& head,
                    const std::map<uint64_t, AssetStore::Draft>& shards, const StopSignal& stop) {
  AssetStore& store = assets.asset_store();
  PAST_RETURN_IF_ERROR(SummaryOfRoads(store, head).status());
  PAST_ASSIGN_OR_RETURN(const MappedFile mapped, store.Map(head));
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(mapped.bytes, mapped.owner));
  PAST_ASSIGN_OR_RETURN(const std::span<const roads::ShardFacts> named, roads::ShardsOf(*file));
  if (!std::ranges::all_of(named, [&](const roads::ShardFacts& shard) { return shards.contains(shard.digest); }))
    return Corrupt("the backup lacks a shard of the roads' oracle");
  const AssetFile name = head.Named(graph.state.roads.generation + 1);
  for (size_t i = 0; i < named.size(); ++i)
    PAST_RETURN_IF_ERROR(
        store.Keep(shards.at(named[i].digest), {Asset::kRoads, graph.state.id, ShardFileOf(name, i, named[i])}));
  return assets.Install(graph, Asset::kRoads, head, stop, name.id);
}

Status ImportRoads(Member& member, AssetReplicator& assets, v1::ImportRoadsRequest first, const ImportStream& stream,
                   size_t memory_bytes, const StopSignal& stop) {
  const std::string graph = wire::GraphName(first.graph());
  PAST_ASSIGN_OR_RETURN(const RoadSettings settings, wire::FromWire<RoadSettings>(first.settings()));
  PAST_RETURN_IF_ERROR(CheckGraphName(graph));
  PAST_RETURN_IF_ERROR(roads::CheckRoadSettings(settings));
  PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member.epochs.Current(stop));
  PAST_RETURN_IF_ERROR(coordinator::CheckTwoAreUp(*epoch->state));  // Before the work, and again after it.
  PAST_RETURN_IF_ERROR(UnavailableIfDiskFault(member, member.store.disk().CheckRoom()));
  PAST_ASSIGN_OR_RETURN(const RoadNetwork network, Receive(std::move(first), stream, memory_bytes, stop));

  v1::ImportRoadsResponse told;
  Instant told_at;
  const auto tell = [&](const RoadProgress& progress) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    if (!progress.note.empty()) {
      v1::ImportRoadsResponse noted = told;
      noted.set_note(progress.note);
      return stream.write(noted);
    }
    const Instant now = member.clock.Now();
    if (progress.stage == told.stage() && now - told_at < kBetweenReports) return OkStatus();
    told_at = now;
    told.set_stage(progress.stage);
    told.set_done(progress.done);
    return stream.write(told);
  };
  const roads::RoadBudget budget = BudgetFor(settings, assets.asset_store().FreeBytes(), memory_bytes);
  // A build of shards needs the graph. Otherwise it is created only once the roads are built.
  std::optional<OracleBuild> oracle;
  const auto build_shards =
      [&](const AssetStore::Fill& plan, size_t shards,
          const roads::ProgressCallback& on_progress) -> StatusOr<std::vector<roads::ShardFacts>> {
    PAST_ASSIGN_OR_RETURN(GraphEpochPtr found, FindOrCreate(member, graph, stop));
    PAST_ASSIGN_OR_RETURN(std::vector<roads::ShardFacts> built,
                          oracle.emplace(member, assets, std::move(found), stop).Run(plan, shards, on_progress));
    PAST_RETURN_IF_ERROR(tell({.note = oracle->Describe()}));
    return built;
  };
  const auto build = [&](const roads::ByteSink& out) {
    return roads::BuildRoads(network, settings, budget, tell, out, {epoch->state->Live().size(), build_shards});
  };
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets.asset_store().Write(Asset::kRoads, build, stop));
  PAST_ASSIGN_OR_RETURN(const RoadSummary summary, SummaryOfRoads(assets.asset_store(), draft));
  PAST_RETURN_IF_ERROR(tell({.stage = "handing out"}));
  if (oracle) {
    PAST_RETURN_IF_ERROR(oracle->Install(draft));
  } else {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindOrCreate(member, graph, stop));
    PAST_RETURN_IF_ERROR(assets.Install(*found, Asset::kRoads, draft, stop));
  }

  spdlog::info("graph {} has new roads, of {} vertices in {} bytes", graph, summary.vertices, summary.bytes);
  v1::ImportRoadsResponse last;
  wire::ToWire(summary, *last.mutable_summary());
  return stream.write(last);
}

}  // namespace past::worker
