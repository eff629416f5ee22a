#include "worker/assets/road_import.h"

#include <spdlog/spdlog.h>

#include "coordinator/graph_changes.h"
#include "roads/adjacency.h"
#include "roads/builder.h"
#include "wire/roads.h"
#include "wire/types.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kBetweenReports{250};

StatusOr<RoadNetwork> Receive(v1::ImportRoadsRequest part, const ImportStream& stream, size_t memory_bytes,
                              const StopSignal& stop) {
  const uint64_t vertices = part.vertex_count();
  const uint64_t arcs = part.arc_count();
  PAST_RETURN_IF_ERROR(roads::CheckNetworkSize(vertices, arcs));
  PAST_RETURN_IF_ERROR(roads::CheckRoadMemory(vertices, arcs, memory_bytes));
  RoadNetwork network;
  do {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_RETURN_IF_ERROR(wire::AddPart(part, network));
  } while (network.vertices.size() <= vertices && network.arcs.size() <= arcs && stream.read(part));
  if (network.vertices.size() == vertices && network.arcs.size() == arcs) return network;
  return Invalid("the first message promised {} vertices and {} arcs, and {} and {} came", vertices, arcs,
                 network.vertices.size(), network.arcs.size());
}

roads::RoadBudget BudgetFor(const RoadSettings& settings, uint64_t free_bytes, size_t memory_bytes) {
  const bool asked = settings.max_bytes != 0 && settings.max_bytes < free_bytes / 2;
  return {.memory_bytes = memory_bytes,
          .oracle_bytes = asked ? settings.max_bytes : free_bytes / 2,
          .oracle_room = asked ? "allowed by {max-size}" : "half of the server's free disk"};
}

}  // namespace

StatusOr<RoadSummary> SummaryOfRoads(const AssetStore& store, const AssetStore::Draft& draft) {
  PAST_ASSIGN_OR_RETURN(const MappedFile mapped, store.Map(draft));
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(mapped.bytes, mapped.owner));
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const roads::Roads> roads, roads::Roads::Open(std::move(file)));
  return roads->summary();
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
    const Instant now = member.clock.Now();
    if (progress.stage == told.stage() && now - told_at < kBetweenReports) return OkStatus();
    told_at = now;
    told.set_stage(progress.stage);
    told.set_done(progress.done);
    return stream.write(told);
  };
  const roads::RoadBudget budget = BudgetFor(settings, assets.asset_store().FreeBytes(), memory_bytes);
  const auto build = [&](const roads::ByteSink& out) {
    return roads::BuildRoads(network, settings, budget, tell, out);
  };
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets.asset_store().Write(Asset::kRoads, build, stop));
  PAST_ASSIGN_OR_RETURN(const RoadSummary summary, SummaryOfRoads(assets.asset_store(), draft));
  PAST_RETURN_IF_ERROR(tell({.stage = "handing out"}));
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindOrCreate(member, graph, stop));
  PAST_RETURN_IF_ERROR(assets.Install(*found, Asset::kRoads, draft, stop));

  spdlog::info("graph {} has new roads, of {} vertices in {} bytes", graph, summary.vertices, summary.bytes);
  v1::ImportRoadsResponse last;
  wire::ToWire(summary, *last.mutable_summary());
  return stream.write(last);
}

}  // namespace past::worker
