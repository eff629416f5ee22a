#include "worker/assets/asset_replicator.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "coordinator/graph_changes.h"
#include "worker/assets/asset_transfer.h"
#include "worker/assets/series_holders.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

using Request = peer::SyncAssetRequest;

constexpr std::chrono::seconds kTick{1};
constexpr std::chrono::seconds kAfterFailure{30};
constexpr std::chrono::seconds kRecheck{30};  // For files that have vanished.

Request RequestFor(const StoredAsset& head, Request::Work work) {
  Request request;
  request.set_asset(wire::ToWire(head.asset));
  wire::ToWire(head.file, *request.mutable_head());
  request.set_work(work);
  return request;
}

Status CheckHas(const GraphState& graph, Asset asset) {
  if (graph.head(asset).exists()) return OkStatus();
  return Error(StatusCode::kFailedPrecondition, "graph {} has no {}; {} gives it some", Quoted(graph.settings.name),
               NameOf(asset), asset == Asset::kRoads ? "`past roads import`" : "`past traffic build` or `load`");
}

}  // namespace

AssetReplicator::AssetReplicator(Member& member)
    : member_(member),
      asset_store_(member.store),
      task_(kTick, std::bind_front(&AssetReplicator::SweepAndFetch, this)) {}

void AssetReplicator::Stop() {
  task_.Stop();
  Sweep();  // A command with --data ends before the first tick.
}

template <typename Attempt>
auto AssetReplicator::WithFetch(const GraphEpoch& graph, const StoredAsset& which, const StopSignal& stop,
                                Attempt attempt) -> decltype(attempt()) {
  if (auto result = attempt(); !NeedsAnotherCopy(result.status())) return result;
  const MutexLock lock(fetch_mutex_, stop);
  if (!lock) return stop.Check();
  if (auto result = attempt(); result.ok()) return result;  // Another thread has fetched it meanwhile.
  const bool replaces = asset_store_.Has(which) || which.file == graph.state.head(which.asset);
  PAST_RETURN_IF_ERROR(FetchAsset(member_, asset_store_, graph, which, last_source_, stop));
  ++fetches_;
  if (replaces) cache_.Forget(HeadOf(graph.state, which.asset));
  return attempt();
}

StatusOr<std::shared_ptr<const roads::RoadView>> AssetReplicator::OpenRoads(const GraphEpoch& graph,
                                                                            const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(CheckHas(graph.state, Asset::kRoads));
  const StoredAsset head = HeadOf(graph.state, Asset::kRoads);
  return WithFetch(graph, head, stop, [&] { return cache_.RoadsIn(head, *graph.catalogue); });
}

Status AssetReplicator::LendRoads(const GraphEpoch& graph, query::QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const roads::RoadView> view, OpenRoads(graph, context.stop()));
  context.UseRoads(std::move(view), graph.state.roads.id);
  return OkStatus();
}

StatusOr<std::shared_ptr<const traffic::Series>> AssetReplicator::OpenSeries(const GraphEpoch& graph,
                                                                             const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(CheckHas(graph.state, Asset::kTraffic));
  const StoredAsset head = HeadOf(graph.state, Asset::kTraffic);
  return WithFetch(graph, head, stop, [&] { return cache_.SeriesIn(head); });
}

StatusOr<std::shared_ptr<const traffic::Series>> AssetReplicator::HoldSeries(const GraphEpoch& graph,
                                                                             const StopSignal& stop) {
  StatusOr<std::shared_ptr<const traffic::Series>> series = OpenSeries(graph, stop);
  const GraphEpochPtr now = member_.epochs.latest()->Find(graph.state.settings.name);
  if (!now || now->state.id != graph.state.id || now->state.traffic != graph.state.traffic)
    return EpochHasPassed(graph.epoch);
  return series;
}

traffic::FileSource AssetReplicator::FilesOf(const GraphEpoch& graph, const StopSignal& stop) {
  return [this, &graph, &stop](const AssetFile& file) {
    const StoredAsset part{Asset::kTraffic, graph.state.id, file};
    return WithFetch(graph, part, stop, [&] { return asset_store_.Map(part); });
  };
}

StatusOr<MappedFile> AssetReplicator::VerifiedFile(const GraphEpoch& graph, const StoredAsset& which,
                                                   const StopSignal& stop) {
  return WithFetch(graph, which, stop, [&] { return asset_store_.Verify(which, stop); });
}

Status AssetReplicator::ForEachFile(const GraphEpoch& graph, const StoredAsset& head,
                                    const std::function<Status(const StoredAsset&)>& visit) {
  PAST_RETURN_IF_ERROR(visit(head));
  PAST_ASSIGN_OR_RETURN(const std::vector<AssetCache::Part> parts, cache_.PartsOf(head));
  const SeriesHolders holders(graph);
  for (const auto& [file, partition] : parts) {
    const bool holds = holders.Holds(graph.me, partition);
    if (!holds && !asset_store_.Has(head.Sibling(file))) continue;
    const Status status = visit(head.Sibling(file));
    if (holds || !absl::IsNotFound(status)) PAST_RETURN_IF_ERROR(status);
  }
  return OkStatus();
}

Status AssetReplicator::FetchMissing(const GraphEpoch& graph, const StoredAsset& head, const StopSignal& stop) {
  return ForEachFile(graph, head, [&](const StoredAsset& which) {
    // A head of roads may be large, so it is read only if it does not give its parts.
    const bool must_be_read = which.file == head.file && (head.asset == Asset::kTraffic || !cache_.PartsOf(head).ok());
    return asset_store_.Has(which) && !must_be_read ? OkStatus() : VerifiedFile(graph, which, stop).status();
  });
}

StatusOr<bool> AssetReplicator::RepairFiles(const GraphEpoch& graph, Asset asset, const StopSignal& stop) {
  bool repaired = false;
  PAST_RETURN_IF_ERROR(ForEachFile(graph, HeadOf(graph.state, asset), [&](const StoredAsset& which) {
    Status found = asset_store_.Verify(which, stop).status();
    if (!NeedsAnotherCopy(found)) return found;
    repaired = true;
    return VerifiedFile(graph, which, stop).status();
  }));
  return repaired;
}

Status AssetReplicator::AfterReading(const GraphEpoch& graph, Status outcome, const StopSignal& stop) {
  if (!absl::IsDataLoss(outcome) || ReasonOf(outcome) == Reason::kUnrecoverable || !graph.state.traffic.exists())
    return outcome;
  PAST_ASSIGN_OR_RETURN(const bool repaired, RepairFiles(graph, Asset::kTraffic, stop));
  return repaired ? Error(StatusCode::kUnavailable, "a damaged file of traffic has been replaced; ask again") : outcome;
}

uint64_t AssetReplicator::DiskBytes(const GraphEpoch& graph) {
  const size_t live = graph.cluster->Live().size();
  const SeriesHolders holders(graph);
  uint64_t bytes = 0;
  for (const Asset asset : kAssets) {
    const StoredAsset head = HeadOf(graph.state, asset);
    bytes += head.file.bytes * live;
    for (const auto& [file, partition] : cache_.PartsOf(head).value_or(std::vector<AssetCache::Part>()))
      bytes += file.bytes * (partition ? holders.Of(*partition).size() : live);
  }
  return bytes;
}

// Removes a head, and the parts that were made for it.
void AssetReplicator::Discard(const StoredAsset& head) {
  for (const auto& [file, partition] : cache_.PartsOf(head).value_or(std::vector<AssetCache::Part>())) {
    if (file.generation == head.file.generation) asset_store_.Remove(head.Sibling(file));
  }
  asset_store_.Remove(head);
  cache_.Forget(head);
}

Status AssetReplicator::RemoveOwnOldVersions(const GraphEpoch& graph, Asset asset, const StopSignal& stop) {
  const StoredAsset head = HeadOf(graph.state, asset);
  // A sweep removes nothing while it cannot read the head.
  PAST_RETURN_IF_ERROR(head.file.exists() ? VerifiedFile(graph, head, stop).status()
                                          : AbandonUninstalled(graph, asset, kEndOfTime, stop));
  Sweep();
  PAST_ASSIGN_OR_RETURN(const std::vector<AssetCache::Part> parts, cache_.PartsOf(head));
  std::vector named = {head.file};
  for (const AssetCache::Part& part : parts) named.push_back(part.file);
  PAST_ASSIGN_OR_RETURN(const AssetStore::Inventory files, asset_store_.TakeInventory(head, named));
  if (files.outdated == 0) return OkStatus();
  return Error(StatusCode::kUnavailable,
               "files of an earlier version of the {} are still in use; `past query list` shows what is running",
               NameOf(asset));
}

Status AssetReplicator::Sync(const GraphEpoch& graph, const Request& request, const StopSignal& stop,
                             peer::SyncAssetResponse& response) {
  PAST_ASSIGN_OR_RETURN(const Asset asset, wire::FromWire(request.asset()));
  const StoredAsset head{asset, graph.state.id, wire::FromWire(request.head())};
  // The files of a version that has been overtaken are swept away. So missing files are damage only if it has not been.
  const auto check_not_overtaken = [&] {
    const GraphEpochPtr now = member_.epochs.latest()->Find(graph.state.settings.name);
    if (!now || now->state.id != graph.state.id) return EpochHasPassed(graph.epoch);
    return coordinator::CheckFollows(now->state, asset, head.file);
  };
  if (request.work() == Request::WORK_HOLD) {
    if (graph.epoch > request.fence().epoch()) return EpochHasPassed(request.fence().epoch());
    const MutexLock lock(fetch_mutex_, stop);  // A DropSurplus from an earlier epoch ends first.
    if (!lock) return stop.Check();
  }
  if (request.work() == Request::WORK_UNSPECIFIED || request.work() == Request::WORK_HOLD) {
    Status fetched = FetchMissing(graph, head, stop);
    if (NeedsAnotherCopy(fetched)) PAST_RETURN_IF_ERROR(check_not_overtaken());
    return fetched;
  }
  if (request.work() == Request::WORK_DISCARD) {
    if (!head.file.exists()) return RemoveOwnOldVersions(graph, asset, stop);
    if (head.file.generation > graph.state.head(asset).generation) Discard(head);
    return OkStatus();
  }
  if (head.file != graph.state.head(asset)) return Error(StatusCode::kAborted, "the {} has changed", NameOf(asset));
  Status found =
      ForEachFile(graph, head, [&](const StoredAsset& which) { return asset_store_.Verify(which, stop).status(); });
  if (!NeedsAnotherCopy(found)) return found;
  PAST_RETURN_IF_ERROR(check_not_overtaken());
  response.set_problem(
      fmt::format("a file of its {} is {}", NameOf(asset), absl::IsNotFound(found) ? "missing" : "damaged"));
  response.set_repaired(request.work() == Request::WORK_REPAIR && RepairFiles(graph, asset, stop).ok());
  return OkStatus();
}

Status AssetReplicator::Ask(Calls& calls, const GraphEpoch& graph, const StoredAsset& head, Request::Work work) {
  return calls.CallEach(graph.cluster->Live(), RequestFor(head, work));
}

Status AssetReplicator::Stage(const GraphEpoch& graph, const StoredAsset& head, const StopSignal& stop) {
  Status overtaken;  // It is final, though it is ABORTED.
  PAST_RETURN_IF_ERROR(RetryOnGraph(member_, graph.state.settings.name, stop, [&](const GraphEpoch& now) -> Status {
    if (now.state.id != graph.state.id) return NoSuchGraph(graph.state.settings.name);
    overtaken = coordinator::CheckFollows(now.state, head.asset, head.file);
    if (!overtaken.ok()) return OkStatus();
    PAST_RETURN_IF_ERROR(coordinator::CheckTwoAreUp(*now.cluster));
    Calls calls(member_, now, stop);
    const Status status = Ask(calls, now, head, Request::WORK_UNSPECIFIED);
    // Like a write, it goes on without a worker whose disk is full or fails. That one fetches the files when it can.
    const auto has_it = [](const Calls::Call& call) { return call.status.ok(); };
    const auto may_go_on = [](const Calls::Call& call) {
      return call.status.ok() || absl::IsResourceExhausted(call.status) || absl::IsInternal(call.status);
    };
    return std::ranges::count_if(calls.calls(), has_it) >= 2 && std::ranges::all_of(calls.calls(), may_go_on)
               ? OkStatus()
               : status;
  }));
  return overtaken;
}

Status AssetReplicator::Commit(const GraphEpoch& graph, const StoredAsset& head, const StopSignal& stop,
                               peer::ChangeRequest::SetAsset change) {
  change.set_graph(graph.state.settings.name);
  change.set_graph_id(graph.state.id);
  change.set_asset(wire::ToWire(head.asset));
  wire::ToWire(head.file, *change.mutable_head());
  peer::ChangeRequest request;
  *request.mutable_set_asset() = std::move(change);
  Status outcome;  // A refusal is final, though it is ABORTED.
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] {
    outcome = RequestChange(member_, request, stop).status();
    return absl::IsUnavailable(outcome) ? outcome : OkStatus();
  }));
  Sweep();
  return outcome;
}

Status AssetReplicator::Install(const GraphEpoch& graph, Asset asset, const AssetStore::Draft& draft,
                                const StopSignal& stop, uint64_t id, peer::ChangeRequest::SetAsset change) {
  StoredAsset head{asset, graph.state.id, draft.Named(graph.state.head(asset).generation + 1)};
  if (id != 0) head.file.id = id;
  PAST_RETURN_IF_ERROR(asset_store_.Keep(draft, head));
  if (Status staged = Stage(graph, head, stop); !staged.ok()) {
    Calls calls(member_, graph, member_.stopping());
    Ask(calls, graph, head, Request::WORK_DISCARD).IgnoreError();  // What stays goes with the next change.
    return staged;
  }
  CrashPoint("asset.staged");
  PAST_RETURN_IF_ERROR(Commit(graph, head, stop, std::move(change)));
  const GraphEpochPtr now = member_.epochs.latest()->Find(graph.state.settings.name);
  if (now) DropSurplus(*now, asset, stop).IgnoreError();  // The task tries again.
  return OkStatus();
}

Status AssetReplicator::Drop(const std::string& name, Asset asset, const StopSignal& stop) {
  // If another change comes first, the next attempt drops that version.
  return RetryOnGraph(member_, name, stop, [&](const GraphEpoch& graph) -> Status {
    PAST_RETURN_IF_ERROR(CheckOpen(graph.state));
    return Commit(graph, {asset, graph.state.id, {.generation = graph.state.head(asset).generation + 1}}, stop);
  });
}

Status AssetReplicator::RemoveOldVersions(const std::string& name, Asset asset, const StopSignal& stop) {
  return RetryOnGraph(member_, name, stop, [&](const GraphEpoch& graph) -> Status {
    Calls calls(member_, graph, stop);
    return Ask(calls, graph, {asset, graph.state.id, /*file=*/{}}, Request::WORK_DISCARD);
  });
}

Status AssetReplicator::AbandonUninstalled(const GraphEpoch& graph, Asset asset, Micros written_by,
                                           const StopSignal& stop) {
  const StoredAsset head = HeadOf(graph.state, asset);
  PAST_ASSIGN_OR_RETURN(const AssetStore::Inventory files, asset_store_.TakeInventory(head));
  if (files.uninstalled == 0 || files.last_written > written_by) return OkStatus();
  // They cannot just be removed: the request to install them may still be on its way to the coordinator.
  return Commit(graph, head.Sibling({.generation = head.file.generation + 1}), stop);
}

Status AssetReplicator::Share(const GraphEpoch& graph, const StopSignal& stop) {
  for (const Asset asset : kAssets) {
    const StoredAsset head = HeadOf(graph.state, asset);
    if (!head.file.exists() || !asset_store_.Has(head)) continue;
    Calls calls(member_, graph, stop);
    const Status status = Ask(calls, graph, head, Request::WORK_UNSPECIFIED);
    // Edges must not wait for an asset, unless that would otherwise leave with a worker that is drained.
    const auto is_done = [&](const Calls::Call& call) {
      return !graph.cluster->workers.at(call.worker).draining && (call.status.ok() || absl::IsDataLoss(call.status));
    };
    const auto is_leaving = [&](WorkerId worker) { return graph.cluster->workers.at(worker).draining; };
    const auto lags = [&](const Calls::Call& call) { return !is_leaving(call.worker) && !is_done(call); };
    const bool has_parts =
        asset == Asset::kTraffic || !cache_.PartsOf(head).value_or(std::vector<AssetCache::Part>()).empty();
    const bool needs_all = has_parts && std::ranges::any_of(graph.cluster->Live(), is_leaving);
    if (needs_all ? std::ranges::any_of(calls.calls(), lags) : std::ranges::none_of(calls.calls(), is_done))
      PAST_RETURN_IF_ERROR(status);
  }
  return OkStatus();
}

Status AssetReplicator::Check(const std::string& name, bool repair, const StopSignal& stop,
                              v1::CheckResponse& response) {
  for (const Asset asset : kAssets) {
    PAST_RETURN_IF_ERROR(RetryOnGraph(member_, name, stop, [&](const GraphEpoch& graph) -> Status {
      const StoredAsset head = HeadOf(graph.state, asset);
      if (!head.file.exists()) return OkStatus();
      Calls calls(member_, graph, stop);
      PAST_RETURN_IF_ERROR(Ask(calls, graph, head, repair ? Request::WORK_REPAIR : Request::WORK_VERIFY));
      for (const Calls::Call& call : calls.calls()) {
        if (call.response.problem().empty()) continue;
        v1::CheckResponse::Problem& row = *response.add_problems();
        row.set_worker(NameOf(call.worker));
        row.set_layout(std::string(NameOf(asset)));
        row.set_problem(call.response.problem());
        row.set_repaired(call.response.repaired());
      }
      return OkStatus();
    }));
  }
  return OkStatus();
}

void AssetReplicator::Sweep() {
  const auto state = [&] {
    const EpochPtr epoch = member_.epochs.latest();
    return epoch ? epoch->state : nullptr;
  };
  for (const Asset asset : kAssets) asset_store_.Sweep(asset, state, std::bind_front(&AssetCache::InUse, &cache_));
  if (const std::shared_ptr<const ClusterState> now = state()) cache_.ForgetGraphsNotIn(*now);
}

Status AssetReplicator::DropSurplus(const GraphEpoch& graph, Asset asset, const StopSignal& stop) {
  const StoredAsset head = HeadOf(graph.state, asset);
  PAST_ASSIGN_OR_RETURN(const std::vector<AssetCache::Part> parts, cache_.PartsOf(head));
  const SeriesHolders holders(graph);
  std::set<uint64_t> held;  // Restored parts with the same bytes share a file.
  for (const auto& [file, partition] : parts) {
    if (holders.Holds(graph.me, partition)) held.insert(file.id);
  }
  std::vector<AssetFile> surplus;
  std::set<WorkerId> others;
  for (const auto& [file, partition] : parts) {
    if (!partition || held.contains(file.id) || !asset_store_.Has(head.Sibling(file))) continue;
    surplus.push_back(file);
    for (const WorkerId worker : holders.Of(*partition)) others.insert(worker);
  }
  if (others.empty()) return OkStatus();
  Calls calls(member_, graph, stop);
  PAST_RETURN_IF_ERROR(calls.CallEach(others, RequestFor(head, Request::WORK_HOLD)));
  const MutexLock lock(fetch_mutex_, stop);
  if (!lock) return stop.Check();
  if (!member_.epochs.latest()->Has(graph)) return EpochHasPassed(graph.epoch);
  for (const AssetFile& file : surplus) asset_store_.Remove(head.Sibling(file));
  cache_.CloseShards(head);
  return OkStatus();
}

Status AssetReplicator::Settle(const GraphEpoch& graph, Asset asset) {
  const StoredAsset head = HeadOf(graph.state, asset);
  const StopSignal& stop = member_.stopping();
  if (cache_.HasMetDamage(head)) return RepairFiles(graph, asset, stop).status();
  if (asset != Asset::kTraffic && !asset_store_.Has(head)) return FetchMissing(graph, head, stop);
  const std::tuple now(graph.epoch, fetches_.load(), member_.clock.Now());
  const auto [epoch, fetches, time] = settled_[{graph.state.id, asset}];
  if (epoch == graph.epoch && fetches == fetches_ && member_.clock.Now() - time < kRecheck) return OkStatus();
  PAST_RETURN_IF_ERROR(FetchMissing(graph, head, stop));
  if (DropSurplus(graph, asset, stop).ok()) settled_[{graph.state.id, asset}] = now;
  return OkStatus();
}

Duration AssetReplicator::SweepAndFetch() {
  Duration pause = kTick;
  Sweep();
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch) return pause;
  std::erase_if(settled_,
                [&](const auto& entry) { return member_.clock.Now() - std::get<Instant>(entry.second) > kRecheck; });
  for (const auto& [name, graph] : epoch->graphs) {
    for (const Asset asset : kAssets) {
      const Status status = graph->state.head(asset).exists() ? Settle(*graph, asset) : OkStatus();
      if (status.ok() || absl::IsCancelled(status)) continue;
      spdlog::warn("cannot fetch the {} of graph {}, and will try again: {}", NameOf(asset), name, MessageOf(status));
      pause = kAfterFailure;
    }
  }
  return pause;
}

}  // namespace past::worker
