#include "worker/assets/traffic_changes.h"

#include <ranges>

#include "coordinator/graph_changes.h"
#include "formats/quantity.h"
#include "query/validation.h"
#include "traffic/derive.h"
#include "traffic/measure.h"
#include "traffic/positions.h"
#include "worker/assets/series_draft.h"
#include "worker/membership/changes.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr int kMostAttempts = 5;

// Unless this holds, the changes that the workers report may be incomplete: a worker that has come and gone in between
// may have erased something.
bool HaveSameOrigin(const traffic::Provenance& a, const traffic::Provenance& b) {
  return a.roads == b.roads && a.last_worker == b.last_worker &&
         std::ranges::equal(std::views::keys(a.marks), std::views::keys(b.marks));
}

}  // namespace

struct TrafficChanges::Basis {
  Basis(const StopSignal& stop, size_t memory_bytes) : context(stop, memory_bytes) {}

  uint64_t next_generation() const { return graph->state.traffic.generation + 1; }

  GraphEpochPtr graph;
  std::shared_ptr<const traffic::Series> series;  // Null if there is none.
  query::QueryContext context;
};

StatusOr<std::unique_ptr<TrafficChanges::Basis>> TrafficChanges::Begin(const std::string& name,
                                                                       const StopSignal& stop) {
  auto basis = std::make_unique<Basis>(stop, memory_bytes_);
  PAST_ASSIGN_OR_RETURN(basis->graph, FindGraph(member_, name, stop));
  const GraphEpoch& graph = *basis->graph;
  PAST_RETURN_IF_ERROR(CheckOpen(graph.state));
  PAST_RETURN_IF_ERROR(coordinator::CheckTwoAreUp(*graph.cluster));  // Before the work, and again after it.
  if (graph.state.roads.exists()) PAST_RETURN_IF_ERROR(assets_.LendRoads(graph, basis->context));
  if (graph.state.traffic.exists()) {
    PAST_ASSIGN_OR_RETURN(basis->series, assets_.OpenSeries(graph, stop));
  }
  return basis;
}

StatusOr<graphstore::Minutes> TrafficChanges::AskForChanges(const GraphEpoch& graph, const traffic::Provenance& before,
                                                            traffic::Provenance& after, const StopSignal& stop) {
  graphstore::Minutes minutes;
  PAST_RETURN_IF_ERROR(RetryOnGraph(member_, graph.state.settings.name, stop, [&](const GraphEpoch& now) -> Status {
    if (now.state.id != graph.state.id) return NoSuchGraph(graph.state.settings.name);
    peer::ChangesRequest request;
    PeerCalls<peer::ChangesResponse> calls(member_, now, stop);
    for (const WorkerId worker : now.cluster->Live()) {
      const auto mark = before.marks.find(static_cast<uint32_t>(worker));
      request.set_log(mark == before.marks.end() ? 0 : mark->second.log);
      request.set_era(mark == before.marks.end() ? 0 : mark->second.era);
      calls.Start(worker, request);
    }
    PAST_RETURN_IF_ERROR(calls.Wait());
    after = {.removals = traffic::RemovalMarkOf(now.state.removals),
             .roads = graph.state.roads.id,
             .last_worker = now.cluster->last_worker};
    for (const auto& call : calls.calls()) {
      after.marks[static_cast<uint32_t>(call.worker)] = {.log = call.response.log(), .era = call.response.era()};
      minutes = minutes.Union(FromWire(call.response.minutes()));
    }
    return OkStatus();
  }));
  return minutes.Union(
      graphstore::MinutesOf(TimeRange{.begin = before.removals.horizon, .end = after.removals.horizon}));
}

StatusOr<TrafficSummary> TrafficChanges::Edit(Basis& basis, traffic::SeriesIndex base, traffic::Provenance provenance,
                                              const Change& edit) {
  const GraphEpoch& graph = *basis.graph;
  const std::string& name = graph.state.settings.name;
  const StopSignal& stop = basis.context.stop();
  PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(name, stop));
  // A position may be that of a removed edge even where no interval of its location changes.
  if (!base.provenance.removals.Covers(provenance.removals)) {
    PAST_RETURN_IF_ERROR(readers_.AfterReading(
        name, traffic::RefreshPositions(base.places, *reader.catalogue, *reader.shard, basis.context), stop));
  }
  base.provenance = std::move(provenance);
  SeriesDraft draft(assets_, graph, stop);
  traffic::SeriesEditor editor(std::move(base), draft.windows(), std::bind_front(&SeriesDraft::StartWindow, &draft),
                               basis.context);
  const StatusOr<bool> wanted = edit(reader, editor);
  const StatusOr<traffic::SeriesIndex> index = wanted.ok() ? std::move(editor).Finish() : wanted.status();
  PAST_RETURN_IF_ERROR(readers_.AfterReading(name, assets_.AfterReading(graph, index.status(), stop), stop));
  if (*wanted) return draft.Install(*index);
  return basis.series ? basis.series->index().Summary(graph.state.traffic.bytes) : index->Summary();
}

StatusOr<BuiltTraffic> TrafficChanges::Rederive(Basis& basis, const HopRule& rule, bool full,
                                                uint64_t built_generation) {
  traffic::SeriesIndex base = basis.series ? basis.series->index() : traffic::SeriesIndex();
  if (base.measured) {
    return Error(StatusCode::kFailedPrecondition,
                 "the traffic of graph {} was loaded, and would be lost; `past traffic drop` it first",
                 Quoted(basis.graph->state.settings.name));
  }
  // The edges are read only after this, so whatever they lack is among the next changes.
  traffic::Provenance provenance;
  PAST_ASSIGN_OR_RETURN(graphstore::Minutes changed,
                        AskForChanges(*basis.graph, base.provenance, provenance, basis.context.stop()));
  provenance.built_generation = built_generation;
  if (full || base.rule != rule || !HaveSameOrigin(base.provenance, provenance)) {
    base = {.rule = rule};
    changed = graphstore::MinutesOf(TimeRange());
  }
  if (changed.empty() && base.provenance.removals.Covers(provenance.removals))
    return BuiltTraffic{.summary = base.Summary(basis.graph->state.traffic.bytes)};
  BuiltTraffic built;
  const auto derive = [&](const GraphReader& reader, traffic::SeriesEditor& editor) -> StatusOr<bool> {
    PAST_ASSIGN_OR_RETURN(
        built, traffic::Derive(*reader.shard, traffic::SpansTouchedBy(changed, rule), editor, basis.context));
    return true;
  };
  PAST_ASSIGN_OR_RETURN(built.summary, Edit(basis, std::move(base), std::move(provenance), derive));
  return built;
}

StatusOr<LoadedTraffic> TrafficChanges::AddRows(Basis& basis, Micros interval, Measurements rows,
                                                uint64_t built_generation) {
  const GraphState& graph = basis.graph->state;
  const bool adds = basis.series && basis.series->index().measured;
  traffic::SeriesIndex base =
      adds ? basis.series->index() : traffic::SeriesIndex{.measured = true, .rule = {.interval = interval}};
  if (base.rule.interval != interval) {
    return Error(StatusCode::kFailedPrecondition,
                 "the traffic of graph {} has intervals of {}; give that as {}, or `past traffic drop` it first",
                 Quoted(graph.settings.name), formats::FormatDuration(base.rule.interval), Advice("{interval}"));
  }
  LoadedTraffic loaded;
  const auto add = [&, count = rows.rows.size()](const GraphReader& reader,
                                                 traffic::SeriesEditor& editor) -> StatusOr<bool> {
    PAST_ASSIGN_OR_RETURN(loaded.expired,
                          traffic::AddMeasurements(std::move(rows), graph.removals.horizon, *reader.catalogue,
                                                   *reader.shard, editor, basis.context));
    return adds || loaded.expired < count;  // It takes a row to begin a measured series.
  };
  PAST_ASSIGN_OR_RETURN(
      loaded.summary,
      Edit(basis, std::move(base),
           {.removals = traffic::RemovalMarkOf(graph.removals), .built_generation = built_generation}, add));
  loaded.replaced = basis.series && !adds && loaded.summary.measured;
  return loaded;
}

Status TrafficChanges::RunExclusively(const std::string& name, const StopSignal& stop,
                                      const std::function<Status(Basis&)>& change) {
  Status outcome;
  AssetFile began_from;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    const MutexLock lock(change_mutex_, stop);
    if (!lock) return stop.Check();
    PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Basis> basis, Begin(name, stop));
    const bool rebuilt = basis->series && basis->series->index().provenance.built_generation > began_from.generation;
    const bool dropped = !basis->series && began_from.exists();
    if (attempt > 0 && (rebuilt || dropped)) break;
    began_from = basis->graph->state.traffic;
    outcome = change(*basis);
    if (!absl::IsAborted(outcome)) break;
  }
  return outcome;
}

StatusOr<BuiltTraffic> TrafficChanges::Build(const std::string& name, const HopRule& rule, bool full,
                                             const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(query::CheckHopRule(rule));
  BuiltTraffic built;
  PAST_RETURN_IF_ERROR(RunExclusively(name, stop, [&](Basis& basis) -> Status {
    PAST_ASSIGN_OR_RETURN(built, Rederive(basis, rule, full, basis.next_generation()));
    return OkStatus();
  }));
  return built;
}

StatusOr<LoadedTraffic> TrafficChanges::Load(const std::string& name, Micros interval, const Receive& receive,
                                             const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(query::CheckInterval(interval));
  const MutexLock loading(load_mutex_, stop);
  if (!loading) return stop.Check();
  PAST_ASSIGN_OR_RETURN(Measurements rows, receive(query::QueryContext(stop, memory_bytes_)));
  rows.rows.shrink_to_fit();  // Makes room for the copy that each try takes.
  LoadedTraffic loaded;
  PAST_RETURN_IF_ERROR(RunExclusively(name, stop, [&](Basis& basis) -> Status {
    PAST_ASSIGN_OR_RETURN(loaded, AddRows(basis, interval, rows, basis.next_generation()));
    return OkStatus();
  }));
  return loaded;
}

Status TrafficChanges::ApplyRemovals(const std::string& name, traffic::RemovalMark wanted, bool full,
                                     const StopSignal& stop) {
  const MutexLock lock(change_mutex_, stop);
  if (!lock) return stop.Check();
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Basis> basis, Begin(name, stop));
  if (!basis->series) return OkStatus();
  const traffic::SeriesIndex& index = basis->series->index();
  if (!full && index.provenance.removals.Covers(wanted)) return OkStatus();
  const uint64_t built_generation = index.provenance.built_generation;
  return index.measured ? AddRows(*basis, index.rule.interval, {}, built_generation).status()
                        : Rederive(*basis, index.rule, full, built_generation).status();
}

Status ReportChanges(const GraphEpoch& graph, const peer::ChangesRequest& request, peer::ChangesResponse& response) {
  PAST_ASSIGN_OR_RETURN(const graphstore::Changes changes,
                        graph.stored->ChangesSince({.log = request.log(), .era = request.era()}));
  response.set_log(changes.mark.log);
  response.set_era(changes.mark.era);
  ToWire(changes.minutes, *response.mutable_minutes());
  return OkStatus();
}

}  // namespace past::worker
