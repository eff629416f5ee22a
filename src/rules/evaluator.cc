#include "rules/evaluator.h"

#include "base/text.h"
#include "query/filter/edge_filter.h"
#include "query/filter/object_set.h"
#include "rules/area_alerts.h"
#include "rules/clone_alerts.h"

namespace past::rules {
namespace {

// While a bulk load goes on, a rule rests so many times as long as its last examination of whole minutes took.
constexpr int kRestPerExamination = 10;
constexpr std::chrono::seconds kLoadHasEnded{1};
constexpr std::chrono::seconds kRetryAfter{10};

constexpr size_t kMostTracedEdges = 4 * kMostListedEdges;
constexpr size_t kMostRanges = 1024;

void AddMinutes(graphstore::Minutes& to, const graphstore::Minutes& more) {
  to = to.Union(more);
  if (to.ranges().size() > kMostRanges)
    to = graphstore::Minutes(AddressRange{.first = to.ranges().front().first, .last = to.ranges().back().last});
}

// Whether the failure is the cluster's, and not the rule's.
bool IsTransient(const Status& status) {
  return absl::IsAborted(status) || absl::IsUnavailable(status) || absl::IsCancelled(status) ||
         absl::IsDeadlineExceeded(status);
}

Status RaiseSightings(const CompiledRule& rule, EdgeBatch edges, const GraphAccess& graph, const AlertSink& sink) {
  if (!rule.definition().groups.empty()) {
    const std::unique_ptr<query::Shard> shard = graph.open();
    const Status narrowed = graph.narrow_to_groups(rule.definition().groups, *shard);
    if (absl::IsNotFound(narrowed) || absl::IsFailedPrecondition(narrowed)) return OkStatus();  // It has been dropped.
    PAST_RETURN_IF_ERROR(narrowed);
    edges = Filter(std::move(edges), [&](const EdgeBatch& all, size_t row) {
      return shard->only()->Contains(all.objects[row], all.strings());
    });
  }
  if (!rule.conditions().empty()) {
    const std::unique_ptr<query::Shard> shard = graph.open();
    query::QueryContext context(graph.stop, graph.memory_bytes);
    if (const query::EdgeFilter filter(rule.conditions(), *shard); filter.needs_object_properties()) {
      PAST_ASSIGN_OR_RETURN(const Column<uint32_t> rows, filter.Rows(edges, graph.catalogue, context));
      edges = edges.Gather(rows);
    }
  }
  for (size_t row = 0; row < edges.size(); ++row) {
    graphstore::LoggedAlert sighting;
    sighting.alert.object = KeyText(edges.objects[row], edges.strings()).view();
    sighting.alert.to = SightingAt(edges, row);
    sighting.to_properties = edges.PropertiesAt(row);
    PAST_RETURN_IF_ERROR(sink(std::move(sighting)));
  }
  return OkStatus();
}

template <typename Fresh>
Status ExamineTraces(const CompiledRule& rule, const Fresh& fresh, const GraphAccess& graph, const AlertSink& sink) {
  const std::unique_ptr<query::Shard> shard = graph.open();
  query::QueryContext context(graph.stop, graph.memory_bytes);
  PAST_RETURN_IF_ERROR(graph.narrow_to_groups(rule.definition().groups, *shard));
  shard->Narrow(rule.conditions());
  if (!rule.rule().area.empty()) PAST_RETURN_IF_ERROR(FindAreaAlerts(rule, fresh, *shard, context, sink));
  if (!rule.events().clones) return OkStatus();
  if (rule.events().rule.by_road) PAST_RETURN_IF_ERROR(graph.lend_roads(context));
  PAST_ASSIGN_OR_RETURN(const query::Conditions elsewhere, query::Avoiding(rule.events().ignore_locations));
  shard->Narrow(elsewhere);
  return FindCloneAlerts(rule, fresh, *shard, context, sink);
}

}  // namespace

Status Evaluator::Evaluate(std::span<const RulePtr> rules, std::vector<graphstore::PendingPart> parts, bool settle,
                           const GraphAccess& graph, const Sink& sink) {
  using Use = graphstore::PendingPart::Use;
  std::map<uint64_t, Work> work;
  for (const RulePtr& rule : rules) work.try_emplace(rule->id());
  const auto is_dropped = [&](const auto& entry) { return !work.contains(entry.first); };
  std::erase_if(progress_, is_dropped);
  std::erase_if(pacing_, is_dropped);
  for (graphstore::PendingPart& part : parts) {
    const auto found = work.find(part.rule);
    if (found == work.end()) continue;
    Work& of_rule = found->second;
    AddMinutes(part.use == Use::kJams ? of_rule.jams : of_rule.traces, part.minutes);
    if (part.use == Use::kTraces) of_rule.traced.Append(part.edges, 0, part.edges.size(), /*with_properties=*/false);
    if (part.use == Use::kSightings) of_rule.sightings.push_back(std::move(part.edges));
  }
  for (const RulePtr& rule : rules) {
    const AlertSink raise = [&](graphstore::LoggedAlert alert) { return sink(*rule, std::move(alert)); };
    PAST_RETURN_IF_ERROR(EvaluateRule(*rule, std::move(work.at(rule->id())), settle, graph, raise));
  }
  return OkStatus();
}

Status Evaluator::EvaluateRule(const CompiledRule& rule, Work work, bool settle, const GraphAccess& graph,
                               const AlertSink& sink) {
  RuleProgress& left = progress_[rule.id()];
  Pacing& pacing = pacing_[rule.id()];
  for (EdgeBatch& edges : work.sightings) PAST_RETURN_IF_ERROR(RaiseSightings(rule, std::move(edges), graph, sink));

  const Instant now = SystemClock().Now();
  const bool may_try = settle || now >= pacing.retry_at;
  Status status;
  if (!work.traced.empty()) {
    const bool is_few = work.traced.size() <= kMostTracedEdges;
    if (may_try && is_few) status = ExamineTraces(rule, TimesByObject(work.traced), graph, sink);
    if (!may_try || !is_few || !status.ok()) AddMinutes(work.traces, graphstore::MinutesOf(work.traced.times));
  }
  if (!work.traces.empty()) pacing.last_deferred = now;
  AddMinutes(left.traces, work.traces);
  AddMinutes(left.jams, work.jams);
  if (!may_try) return OkStatus();
  if (status.ok()) status = ExamineBacklog(rule, settle, graph, sink);
  if (rule.events().jams && !IsTransient(status)) status.Update(ExamineJams(rule, settle, graph, sink));
  if (IsTransient(status)) return status;
  left.problem = status.ok() ? "" : Printable(MessageOf(status));
  pacing.retry_at = status.ok() ? now : SystemClock().Now() + kRetryAfter;
  return OkStatus();
}

Status Evaluator::ExamineBacklog(const CompiledRule& rule, bool settle, const GraphAccess& graph,
                                 const AlertSink& sink) {
  RuleProgress& left = progress_[rule.id()];
  Pacing& pacing = pacing_[rule.id()];
  const Instant start = SystemClock().Now();
  const bool is_due = settle || start >= pacing.rest_until || start - pacing.last_deferred >= kLoadHasEnded;
  if (left.traces.empty() || !is_due) return OkStatus();
  PAST_RETURN_IF_ERROR(ExamineTraces(rule, left.traces, graph, sink));
  left.traces = {};
  const Instant end = SystemClock().Now();
  pacing.rest_until = end + (kRestPerExamination * (end - start));
  pacing.last_deferred = end;  // No minutes could come meanwhile, so that was no sign that the load has ended.
  return OkStatus();
}

Status Evaluator::ExamineJams(const CompiledRule& rule, bool settle, const GraphAccess& graph, const AlertSink& sink) {
  RuleProgress& left = progress_[rule.id()];
  std::unique_ptr<traffic::JamDetector>& kept = pacing_[rule.id()].jams;
  if (!kept) kept = std::make_unique<traffic::JamDetector>(rule.events(), left.jam_cursor);
  kept->Note(left.jams);
  const Instant start = SystemClock().Now();
  const Micros wall = SystemClock().WallMicros();
  if (!kept->IsDue(wall) && !(settle && kept->has_unexamined_edges())) return OkStatus();

  // A detector that fails half-way believes that it has raised alerts which are lost, so it is put back only at the
  // end.
  std::unique_ptr<traffic::JamDetector> detector = std::move(kept);
  const std::unique_ptr<query::Shard> shard = graph.open();
  query::QueryContext context(graph.stop, graph.memory_bytes);
  PAST_RETURN_IF_ERROR(graph.narrow_to_groups(rule.definition().groups, *shard));
  shard->Narrow(rule.conditions());
  if (graph.has_roads) PAST_RETURN_IF_ERROR(graph.lend_roads(context));
  PAST_ASSIGN_OR_RETURN(std::vector<Alert> alerts, detector->Examine(*shard, context, wall));
  for (Alert& alert : alerts) PAST_RETURN_IF_ERROR(sink({.alert = std::move(alert)}));
  detector->Rest(std::chrono::duration_cast<Duration>(SystemClock().Now() - start).count(), wall);
  left.jams = {};
  left.jam_cursor = detector->cursor();
  kept = std::move(detector);
  return OkStatus();
}

}  // namespace past::rules
