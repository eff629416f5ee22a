#include "worker/alerting/alert_queries.h"

#include "base/thread.h"
#include "query/validation.h"
#include "rules/alert_identity.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr size_t kMostMarks = 10'000;

Status NoSuchAlert(std::string_view id) {
  return Error(StatusCode::kNotFound, "there is no alert {}; it may have been erased, or have expired", Quoted(id));
}

StatusOr<uint64_t> PositionAfter(const GraphEpoch& graph, const std::string& after) {
  if (after.empty()) return 0;
  if (const std::optional<uint64_t> position = PositionIn(graph.state, after)) return *position;
  if (!rules::IsAlertId(after))
    return BlameParameter(Invalid("{} is neither the id of an alert nor a cursor of this graph", Quoted(after)),
                          "after");
  PAST_ASSIGN_OR_RETURN(const auto found, graph.stored->alerts().Find({&after, 1}));
  if (const auto& alert = found[0]) return alert->position + 1;
  return NoSuchAlert(after);
}

// One call of ListAlerts.
class AlertLister {
 public:
  AlertLister(Member& member, const AlertsQuery& query, Micros look_back, const StopSignal& stop,
              const Sink<Alerts>& sink)
      : member_(member), query_(query), look_back_(look_back), stop_(stop), sink_(sink) {}

  Status Run(const std::string& name) {
    const Instant end = query_.duration ? DeadlineIn(Duration(*query_.duration)) : Instant::max();
    PAST_ASSIGN_OR_RETURN(CommittedLog log, FindCommitted(member_, name, /*settle=*/!query_.follow, stop_));
    const GraphEpochPtr first = log.graph;
    PAST_ASSIGN_OR_RETURN(position_, PositionAfter(*first, query_.after));
    is_known_rule_ = query_.rule.empty() || !query_.after.empty() || first->state.RuleNamed(query_.rule) != nullptr;
    PAST_RETURN_IF_ERROR(SendUpTo(log));
    if (!is_known_rule_)
      return Error(StatusCode::kNotFound, "there is no rule {}, and no alert of one", Quoted(query_.rule));
    for (bool is_last = !query_.follow; !is_last && left_ > 0;) {
      if (SystemClock().Now() >= next_message_) PAST_RETURN_IF_ERROR(Send(*first, {}));
      Sleep(kFollowEvery);
      is_last = SystemClock().Now() >= end;
      PAST_ASSIGN_OR_RETURN(log, FindCommitted(member_, name, /*settle=*/is_last, stop_));
      if (log.graph->state.id != first->state.id) return NoSuchGraph(name);
      PAST_RETURN_IF_ERROR(SendUpTo(log));
    }
    return Send(*first, {});
  }

 private:
  Status Send(const GraphEpoch& graph, std::vector<Alert> alerts) {
    next_message_ = DeadlineIn(kLongestFollowSilence);
    return sink_({.alerts = std::move(alerts), .cursor = CursorAt(graph.state, position_)});
  }

  Status SendUpTo(const CommittedLog& log) {
    const Micros oldest = OldestVisible(member_.clock, look_back_);
    const auto wants = [&](const graphstore::LoggedAlert& logged) {
      const Alert& alert = logged.alert;
      if (logged.is_of_watch || (!query_.rule.empty() && alert.rule != query_.rule)) return false;
      is_known_rule_ = true;
      return query_.range.Contains(alert.to.time) && logged.first_time() >= oldest && !(query_.unseen && alert.seen) &&
             (query_.object.empty() || alert.object == Trim(query_.object));
    };
    while (left_ > 0 && graphstore::EntryAt(position_) <= log.last) {
      PAST_ASSIGN_OR_RETURN(std::vector<Alert> alerts,
                            ReadAlerts(*log.graph, position_, log.last, wants, left_, stop_));
      left_ -= alerts.size();
      if (!alerts.empty()) PAST_RETURN_IF_ERROR(Send(*log.graph, std::move(alerts)));
    }
    return stop_.Check();
  }

  Member& member_;
  const AlertsQuery& query_;
  const Micros look_back_;
  const StopSignal& stop_;
  const Sink<Alerts>& sink_;
  uint64_t position_ = 0;
  uint64_t left_ = query_.limit == 0 ? ~uint64_t{0} : query_.limit;
  bool is_known_rule_ = false;
  Instant next_message_;
};

}  // namespace

StatusOr<CommittedLog> FindCommitted(Member& member, const std::string& graph, bool settle, const StopSignal& stop) {
  CommittedLog log;
  PAST_RETURN_IF_ERROR(member.epochs.Retry(stop, [&]() -> Status {
    PAST_RETURN_IF_ERROR(member.read_fence.Pass(stop));
    PAST_ASSIGN_OR_RETURN(log.graph, FindGraph(member, graph, stop));
    PAST_RETURN_IF_ERROR(CheckOpen(log.graph->state));
    if (!HasAlertLog(log.graph->state)) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const graphstore::AlertHead head,
                          AskSequencer(member, *log.graph, stop, settle ? kSettle : SequencerWork()));
    log.last = head.last;
    return OkStatus();
  }));
  return log;
}

Status ListAlerts(Member& member, const std::string& graph, const AlertsQuery& query, Micros look_back,
                  const StopSignal& stop, const Sink<Alerts>& sink) {
  PAST_RETURN_IF_ERROR(query::ValidRange(query.range).status());
  PAST_RETURN_IF_ERROR(query::CheckAmount(static_cast<double>(query.duration.value_or(0)), "duration"));
  return AlertLister(member, query, look_back, stop, sink).Run(graph);
}

Status MarkAlerts(Member& member, const std::string& graph, const AlertMarks& marks, Micros look_back,
                  const StopSignal& stop) {
  if (marks.ids.empty() || marks.ids.size() > kMostMarks) return Invalid("give from 1 to {} ids", kMostMarks);
  for (const std::string& id : marks.ids) {
    if (!rules::IsAlertId(id)) return Invalid("{} is not the id of an alert", Quoted(id));
  }
  PAST_ASSIGN_OR_RETURN(const CommittedLog log, FindCommitted(member, graph, /*settle=*/false, stop));
  PAST_ASSIGN_OR_RETURN(const auto found, log.graph->stored->alerts().Find(marks.ids));
  for (size_t i = 0; i < found.size(); ++i) {
    if (const auto& alert = found[i]; !alert || alert->time < OldestVisible(member.clock, look_back))
      return NoSuchAlert(marks.ids[i]);
  }
  const graphstore::AlertEntry entry{.marked = marks.ids, .as_seen = !marks.unseen};
  return RetryOnGraph(member, graph, stop,
                      [&](const GraphEpoch& now) { return AskSequencer(member, now, stop, {}, &entry).status(); });
}

}  // namespace past::worker
