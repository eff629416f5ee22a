#include "worker/assets/traffic_changes.h"

#include "coordinator/graph_changes.h"
#include "formats/quantity.h"
#include "query/validation.h"
#include "traffic/derive.h"
#include "traffic/editing/measure.h"
#include "traffic/editing/positions.h"
#include "traffic/editing/relayout.h"
#include "worker/assets/edge_changes.h"
#include "worker/assets/series_draft.h"
#include "worker/assets/series_holders.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr size_t kMorePartitions = 4;  // Times as many, if a window does not fit into memory.
constexpr int kMostAttempts = 5;

StatusOr<query::Conditions> ConditionsOf(const HopRule& rule) {
  query::Conditions conditions;
  for (const std::string& text : rule.where) {
    PAST_ASSIGN_OR_RETURN(conditions.emplace_back(), query::Condition::Parse(text));
  }
  return conditions;
}

// No log tells when the properties of an object or a location have changed.
bool DependsOnEnds(const HopRule& rule) {
  return std::ranges::any_of(ConditionsOf(rule).value_or(query::Conditions()), [](const query::Condition& condition) {
    return condition.UsesProperties(query::Owner::kLocation) || condition.UsesProperties(query::Owner::kObject);
  });
}

}  // namespace

struct TrafficChanges::Basis {
  Basis(const StopSignal& stop, size_t memory_bytes) : context(stop, memory_bytes) {}

  uint64_t next_generation() const { return graph->state.traffic.generation + 1; }

  GraphEpochPtr graph;
  std::shared_ptr<const traffic::Series> series;  // Null if there is none.
  traffic::LayoutGoal goal;
  size_t too_few_partitions = 0;  // See EditContext.
  query::QueryContext context;
};

StatusOr<std::unique_ptr<TrafficChanges::Basis>> TrafficChanges::Begin(const std::string& name,
                                                                       const StopSignal& stop) {
  auto basis = std::make_unique<Basis>(stop, memory_bytes_);
  PAST_ASSIGN_OR_RETURN(basis->graph, FindGraph(member_, name, stop));
  const GraphEpoch& graph = *basis->graph;
  PAST_RETURN_IF_ERROR(CheckOpen(graph.state));
  PAST_RETURN_IF_ERROR(coordinator::CheckTwoAreUp(*graph.cluster));  // Before the work, and again after it.
  basis->goal = {.workers = SeriesHolders(graph).workers(), .least_links = partition_links_};
  if (graph.state.roads.exists()) PAST_RETURN_IF_ERROR(assets_.LendRoads(graph, basis->context));
  if (graph.state.traffic.exists()) {
    PAST_ASSIGN_OR_RETURN(basis->series, assets_.OpenSeries(graph, stop));
  }
  return basis;
}

StatusOr<TrafficSummary> TrafficChanges::Edit(Basis& basis, traffic::SeriesIndex base, traffic::Provenance provenance,
                                              const Change& edit) {
  const GraphEpoch& graph = *basis.graph;
  const std::string& name = graph.state.settings.name;
  const StopSignal& stop = basis.context.stop();
  PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(name, stop));
  SeriesDraft draft(assets_, graph, stop);
  const traffic::FileSource source = draft.files();
  const traffic::FileSink sink = std::bind_front(&SeriesDraft::StartFile, &draft);
  const traffic::EditContext context{source, sink, basis.context, &basis.too_few_partitions};
  const auto fitted = [&](traffic::SeriesIndex index) -> StatusOr<traffic::SeriesIndex> {
    if (!basis.goal.Outgrows(index)) return index;
    return traffic::Relayout(traffic::Series(std::move(index)), basis.goal, context);
  };
  bool wanted = false;
  const auto make = [&]() -> StatusOr<traffic::SeriesIndex> {
    // A position may be that of a removed edge even where no interval of its location changes.
    const bool refreshes = !base.provenance.removals.Covers(provenance.removals);
    base.provenance = std::move(provenance);
    PAST_ASSIGN_OR_RETURN(base, fitted(std::move(base)));
    const traffic::Series series(std::move(base));
    PAST_ASSIGN_OR_RETURN(const auto editor, traffic::SeriesEditor::Open(series, basis.goal, context));
    if (refreshes)
      PAST_RETURN_IF_ERROR(
          traffic::RefreshPositions(editor->places(), *reader.catalogue, *reader.shard, basis.context));
    PAST_ASSIGN_OR_RETURN(wanted, edit(reader, *editor));
    PAST_ASSIGN_OR_RETURN(traffic::SeriesIndex index, editor->Finish());
    return fitted(std::move(index));
  };
  const StatusOr<traffic::SeriesIndex> index = make();
  PAST_RETURN_IF_ERROR(readers_.AfterReading(name, assets_.AfterReading(graph, index.status(), stop), stop));
  if (wanted) return draft.Install(*index);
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
  PAST_ASSIGN_OR_RETURN(EdgeChanges changes,
                        AskForChanges(member_, *basis.graph, base.provenance, basis.context.stop()));
  changes.after.built_generation = built_generation;
  if (full || !basis.series || base.rule != rule || base.IsFromFormat1() || !changes.is_complete) {
    base = {.rule = rule, .model_file = base.rule.interval == rule.interval ? base.model_file : AssetFile()};
    changes.minutes = graphstore::MinutesOf(TimeRange());
  }
  if (changes.minutes.empty() && base.provenance.removals.Covers(changes.after.removals) && !basis.goal.Outgrows(base))
    return BuiltTraffic{.summary = base.Summary(basis.graph->state.traffic.bytes)};
  BuiltTraffic built;
  const auto derive = [&](const GraphReader& reader, traffic::SeriesEditor& editor) -> StatusOr<bool> {
    PAST_ASSIGN_OR_RETURN(const query::Conditions conditions, ConditionsOf(rule));
    if (!conditions.empty()) reader.shard->Narrow(conditions);
    PAST_ASSIGN_OR_RETURN(
        built, traffic::Derive(*reader.shard, traffic::SpansTouchedBy(changes.minutes, rule), editor, basis.context));
    return true;
  };
  PAST_ASSIGN_OR_RETURN(built.summary, Edit(basis, std::move(base), std::move(changes.after), derive));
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
    while (!outcome.ok() && basis->too_few_partitions > 0) {
      basis->goal.least_partitions = kMorePartitions * std::exchange(basis->too_few_partitions, 0);
      outcome = change(*basis);
    }
    if (!absl::IsAborted(outcome)) break;
  }
  return outcome;
}

StatusOr<HopRule> TrafficChanges::Resolve(const std::string& name, HopRule rule, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(query::CheckHopRule(rule));
  if (rule.where.empty() && rule.trip_key.empty()) return rule;
  PAST_ASSIGN_OR_RETURN(const GraphReader reader, readers_.Read(name, stop));
  query::QueryContext context(stop, memory_bytes_);
  PAST_ASSIGN_OR_RETURN(const query::Conditions conditions,
                        query::ValidConditions(rule.where, *reader.shard, *reader.catalogue, context));
  std::ranges::transform(conditions, rule.where.begin(), &query::Condition::Text);
  if (rule.trip_key.empty()) return rule;
  PAST_ASSIGN_OR_RETURN(const query::KnownProperties known, reader.shard->Run(query::NamesRequest(), context));
  PAST_RETURN_IF_ERROR(query::ValidOwner(query::Owner::kEdge, rule.trip_key, known, *reader.catalogue,
                                         "the trip key " + Quoted(rule.trip_key))
                           .status());
  return rule;
}

StatusOr<BuiltTraffic> TrafficChanges::Build(const std::string& name, HopRule rule, bool full, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(rule, Resolve(name, std::move(rule), stop));
  BuiltTraffic built;
  PAST_RETURN_IF_ERROR(RunExclusively(name, stop, [&](Basis& basis) -> Status {
    PAST_ASSIGN_OR_RETURN(built, Rederive(basis, rule, full || DependsOnEnds(rule), basis.next_generation()));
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
  return full || !basis->series->index().provenance.removals.Covers(wanted) ? Refresh(*basis, full) : OkStatus();
}

Status TrafficChanges::Refresh(Basis& basis, bool full) {
  const traffic::SeriesIndex& index = basis.series->index();
  const uint64_t built_generation = index.provenance.built_generation;
  return index.measured ? AddRows(basis, index.rule.interval, {}, built_generation).status()
                        : Rederive(basis, index.rule, full, built_generation).status();
}

Status TrafficChanges::Follow(const std::string& name, const StopSignal& stop) {
  const MutexLock lock(change_mutex_, stop);
  if (!lock) return stop.Check();
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Basis> basis, Begin(name, stop));
  if (!basis->series) return OkStatus();
  const traffic::SeriesIndex& index = basis->series->index();
  bool is_behind = basis->goal.Outgrows(index);
  if (!is_behind && !index.measured) {
    PAST_ASSIGN_OR_RETURN(is_behind, PeekAtChanges(member_, *basis->graph, index.provenance, stop));
  }
  return is_behind ? Refresh(*basis, /*full=*/false) : OkStatus();
}

Status TrafficChanges::StoreModel(const std::string& name, Micros interval, const std::string& model,
                                  const StopSignal& stop) {
  const auto store = [&](Basis& basis) -> Status {
    if (basis.series && basis.series->index().IsFromFormat1()) {
      PAST_RETURN_IF_ERROR(Refresh(basis, /*full=*/false));
      return EpochHasPassed(basis.graph->epoch);
    }
    if (!basis.series || basis.series->index().rule.interval != interval)
      return Error(StatusCode::kAborted, "the traffic was replaced during the training; train again");
    traffic::SeriesIndex index = basis.series->index();
    SeriesDraft draft(assets_, *basis.graph, stop);
    PAST_ASSIGN_OR_RETURN(index.model_file, draft.StartFile(model));
    return draft.Install(index).status();
  };
  return RunExclusively(name, stop, store);
}

}  // namespace past::worker
