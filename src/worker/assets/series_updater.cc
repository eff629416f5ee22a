#include "worker/assets/series_updater.h"

#include <spdlog/spdlog.h>

#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kUpdatePeriod{1};
constexpr std::chrono::seconds kUpdateRetry{30};
constexpr Micros kLongestBetweenLooks = 30 * kSecond;

// The background waits so long after an erasure, for others to follow. It must be done well before kPurgeAfter.
constexpr Micros kUpdateAfter = kMinute;

bool IsUpdateDue(const traffic::RemovalMark& applied, const Removals& removals, Micros now) {
  if (applied.horizon < removals.horizon || applied.erased < removals.forgotten) return true;
  const std::span waiting = removals.After(applied.erased);
  return !waiting.empty() && now - waiting[0].made >= kUpdateAfter;
}

}  // namespace

SeriesUpdater::SeriesUpdater(Member& member, AssetReplicator& assets, TrafficChanges& changes, bool for_one_command)
    : member_(member),
      assets_(assets),
      changes_(changes),
      for_one_command_(for_one_command),
      task_(kUpdatePeriod, std::bind_front(&SeriesUpdater::UpdateWhatIsDue, this)) {}

Status SeriesUpdater::Update(const std::string& name, bool full, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name, stop));
  PAST_RETURN_IF_ERROR(CheckOpen(graph->state));
  if (!graph->state.traffic.exists()) return OkStatus();
  // Later removals are not waited for, or a run of erasures would keep the caller for as long as it lasts.
  const traffic::RemovalMark wanted = traffic::RemovalMarkOf(graph->state.removals);
  if (!full) {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const traffic::Series> series, assets_.OpenSeries(*graph, stop));
    if (series->index().provenance.removals.Covers(wanted)) return OkStatus();
  }
  // If another worker's update comes first, the next try finds nothing to do.
  return Annotate(member_.epochs.Retry(stop, [&] { return changes_.ApplyRemovals(name, wanted, full, stop); }),
                  fmt::format("cannot take what was erased or has expired out of the traffic of graph {}, which `past "
                              "traffic drop` would remove",
                              Quoted(name)));
}

StatusOr<SeriesUpdater::Opened> SeriesUpdater::Open(const std::string& name, const StopSignal& stop) {
  if (for_one_command_) PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] { return changes_.Follow(name, stop); }));
  PAST_ASSIGN_OR_RETURN(GraphEpochPtr graph, FindGraph(member_, name, stop));
  const uint64_t id = graph->state.id;
  const traffic::RemovalMark wanted = traffic::RemovalMarkOf(graph->state.removals);
  while (true) {
    PAST_RETURN_IF_ERROR(CheckOpen(graph->state));
    StatusOr<std::shared_ptr<const traffic::Series>> series = assets_.HoldSeries(*graph, stop);
    if (!absl::IsAborted(series.status())) {
      PAST_RETURN_IF_ERROR(series.status());
      if ((*series)->index().provenance.removals.Covers(wanted)) return Opened{std::move(graph), *std::move(series)};
      PAST_RETURN_IF_ERROR(Update(name, /*full=*/false, stop));
    }
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_ASSIGN_OR_RETURN(graph, FindGraph(member_, name, stop));
    if (graph->state.id != id) return NoSuchGraph(name);
  }
}

Status SeriesUpdater::Purge(const std::string& name, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name, stop));
  if (graph->state.restoring != 0) return OkStatus();  // Nothing can have been erased from it yet.
  PAST_RETURN_IF_ERROR(Update(name, /*full=*/false, stop));
  return assets_.RemoveOldVersions(name, Asset::kTraffic, stop);
}

Status SeriesUpdater::UpdateIfDue(const GraphEpoch& graph) {
  const GraphState& state = graph.state;
  const StopSignal& stop = member_.stopping();
  const Micros now = member_.clock.WallMicros();
  if (state.restoring != 0) return OkStatus();
  // A first build that crashed has left files, and no update will follow to make them obsolete.
  if (!state.traffic.exists()) return assets_.AbandonUninstalled(graph, Asset::kTraffic, now - kPurgeAfter, stop);

  // One worker does it for all, since each would overtake the others.
  const std::set<WorkerId> live = graph.cluster->Live();
  if (live.empty() || *live.begin() != graph.me) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const traffic::Series> series, assets_.OpenSeries(graph, stop));
  if (IsUpdateDue(series->index().provenance.removals, state.removals, now))
    return Update(state.settings.name, /*full=*/false, stop);
  if (!IsTimeToFollow(graph, *series)) return OkStatus();
  return member_.epochs.Retry(stop, [&] { return changes_.Follow(state.settings.name, stop); });
}

bool SeriesUpdater::IsTimeToFollow(const GraphEpoch& graph, const traffic::Series& series) {
  const Duration period(std::min(series.index().rule.interval / 2, kLongestBetweenLooks));
  const Instant now = member_.clock.Now();
  Instant& next = next_looks_.try_emplace(graph.state.id, now + period).first->second;
  next = std::min(next, now + period);
  if (for_one_command_ || now < next) return false;
  next = now + period;
  return true;
}

Duration SeriesUpdater::UpdateWhatIsDue() {
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch) return kUpdatePeriod;
  const Instant now = member_.clock.Now();
  std::erase_if(retries_, [&](const auto& retry) { return retry.second <= now; });
  std::set<uint64_t> with_series;
  const bool has_files = assets_.asset_store().HasAny(Asset::kTraffic);
  for (const auto& [name, graph] : epoch->graphs) {
    if (graph->state.traffic.exists()) with_series.insert(graph->state.id);
    if ((!has_files && !graph->state.traffic.exists()) || retries_.contains(graph->state.id)) continue;
    const Status status = UpdateIfDue(*graph);
    if (status.ok() || !member_.stopping().Check().ok()) continue;
    spdlog::warn("cannot update the traffic of graph {}, and will try again: {}", name, MessageOf(status));
    retries_[graph->state.id] = member_.clock.Now() + kUpdateRetry;
  }
  std::erase_if(next_looks_, [&](const auto& look) { return !with_series.contains(look.first); });
  return next_looks_.empty() ? kUpdatePeriod : Duration(kUpdatePeriod) / 4;
}

}  // namespace past::worker
