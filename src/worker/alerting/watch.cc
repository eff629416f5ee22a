#include "worker/alerting/watch.h"

#include <absl/strings/escaping.h>

#include "base/runtime.h"
#include "worker/alerting/alert_queries.h"

namespace past::worker {
namespace {

// Each renewal changes the cluster's state, so the rule is given some time beyond the hour that is promised.
constexpr Micros kResumableFor = kHour;
constexpr Micros kWatchLifetime = kResumableFor + (10 * kMinute);
constexpr std::chrono::seconds kRenewalTimeout{2};
constexpr std::chrono::minutes kBetweenRenewals{1};

// A reader that is further behind is told that it may have missed alerts. The rest is for clocks that differ.
constexpr Micros kFurthestBehind = kWatchAlertsLast - (30 * kMinute);

StatusOr<peer::Cursor> ParseCursor(const std::string& text) {
  peer::Cursor cursor;
  std::string bytes;
  if (absl::WebSafeBase64Unescape(text, &bytes) && cursor.ParseFromString(bytes) && cursor.graph_id() != 0)
    return cursor;
  return Invalid("{} is not a cursor; give one that `past watch` printed, or none to watch from now on", Quoted(text));
}

class Watcher {
 public:
  Watcher(Member& member, RuleAdmin& admin, const WatchCall& call, const StopSignal& stop, const Sink<Alerts>& sink)
      : member_(member), admin_(admin), call_(call), stop_(stop), sink_(sink) {}

  Status Begin() {
    definition_.rule.events = call_.query;
    definition_.where = call_.where;
    definition_.groups = call_.groups;
    definition_.is_watch = true;
    PAST_RETURN_IF_ERROR(admin_.Normalize(call_.graph, call_.time_zone, definition_, stop_));
    // An age such as --from 1h is another time whenever the watch is resumed.
    const TimeRange range = std::exchange(definition_.rule.events.range, {});
    request_ = rules::FingerprintOf(definition_);
    definition_.rule.events.range = range;
    // Watches that ask the same share a rule. But each is told of the jams that are under way as it begins.
    definition_.rule.name =
        fmt::format("watch:{:016x}", call_.query.jams ? RandomId() : rules::FingerprintOf(definition_));
    if (call_.query.cursor.empty()) {
      PAST_RETURN_IF_ERROR(StartNow());
    } else {
      PAST_ASSIGN_OR_RETURN(cursor_, ParseCursor(call_.query.cursor));
    }
    return Send({});
  }

  // Sends the new alerts. With `settle`, those include the alerts of all edges that have been acknowledged.
  Status Look(bool settle) {
    const Micros now = member_.clock.WallMicros();
    PAST_ASSIGN_OR_RETURN(const CommittedLog log, FindCommitted(member_, call_.graph, settle, stop_));
    const GraphState& graph = log.graph->state;
    const RuleState* rule = graph.RuleWithId(cursor_.rule());
    if (graph.id != cursor_.graph_id() || cursor_.request() != request_ || !rule || !rule->is_watch()) {
      PAST_RETURN_IF_ERROR(StartNow());
      return Send({Alert::Missed()});
    }
    if (rule->expires - now < kResumableFor && SystemClock().Now() >= next_renewal_) {
      next_renewal_ = DeadlineIn(kBetweenRenewals);  // If it fails, there is most of an hour to try again.
      admin_.Renew(*log.graph, *rule, kWatchLifetime, StopSignal(kRenewalTimeout)).IgnoreError();
    }
    const Micros oldest = OldestVisible(member_.clock, call_.look_back);
    const auto wants = [&](const graphstore::LoggedAlert& logged) {
      const Alert& alert = logged.alert;
      return logged.is_of_watch && logged.rule == rule->id && logged.first_time() >= oldest &&
             (alert.object.empty() || call_.query.range.Contains(alert.to.time));
    };
    for (bool has_more = true; has_more;) {
      uint64_t position = cursor_.position();
      PAST_ASSIGN_OR_RETURN(std::vector<Alert> alerts, ReadAlerts(*log.graph, position, log.last, wants, 0, stop_));
      const bool is_far_behind = cursor_.read_at_us() < member_.clock.WallMicros() - kFurthestBehind;
      has_more = graphstore::EntryAt(position) <= log.last;
      cursor_.set_position(position);
      cursor_.set_read_at_us(WholeMinutes(has_more ? alerts.back().raised : now));
      for (Alert& alert : alerts) {
        alert.id = alert.cursor = {};
        alert.raised = 0;
      }
      if (is_far_behind) alerts.insert(alerts.begin(), Alert::Missed());
      if (!alerts.empty()) PAST_RETURN_IF_ERROR(Send(std::move(alerts)));
    }
    return settle || SystemClock().Now() >= next_message_ ? Send({}) : OkStatus();
  }

 private:
  static Micros WholeMinutes(Micros time) { return FloorDiv(time, kMinute) * kMinute; }

  Status StartNow() {
    PAST_ASSIGN_OR_RETURN(const RuleAdmin::Installed installed,
                          admin_.Install(call_.graph, definition_, stop_, kWatchLifetime));
    // The edges that came earlier, for another watch with this rule, are not this one's.
    PAST_ASSIGN_OR_RETURN(const CommittedLog log, FindCommitted(member_, call_.graph, !installed.is_new, stop_));
    cursor_.set_graph_id(log.graph->state.id);
    cursor_.set_rule(installed.rule->id());
    cursor_.set_request(request_);
    cursor_.set_position(graphstore::PositionOf((installed.is_new ? installed.rule->id() : log.last) + 1));
    cursor_.set_read_at_us(WholeMinutes(member_.clock.WallMicros()));
    return OkStatus();
  }

  Status Send(std::vector<Alert> alerts) {
    next_message_ = DeadlineIn(kLongestFollowSilence);
    return sink_({.alerts = std::move(alerts), .cursor = absl::WebSafeBase64Escape(cursor_.SerializeAsString())});
  }

  Member& member_;
  RuleAdmin& admin_;
  const WatchCall& call_;
  const StopSignal& stop_;
  const Sink<Alerts>& sink_;
  rules::Definition definition_;
  uint64_t request_ = 0;
  peer::Cursor cursor_;
  Instant next_message_;
  Instant next_renewal_;
};

}  // namespace

Status Watch(Member& member, RuleAdmin& admin, const WatchCall& call, const StopSignal& stop,
             const Sink<Alerts>& sink) {
  const std::optional<Micros> duration = call.query.duration;
  PAST_RETURN_IF_ERROR(query::CheckAmount(static_cast<double>(duration.value_or(0)), "duration"));
  const Instant end = duration ? DeadlineIn(Duration(*duration)) : Instant::max();
  Watcher watcher(member, admin, call, stop, sink);
  PAST_RETURN_IF_ERROR(watcher.Begin());
  while (true) {
    PAST_RETURN_IF_ERROR(stop.Check());
    const bool is_last = SystemClock().Now() >= end;
    PAST_RETURN_IF_ERROR(watcher.Look(/*settle=*/is_last));
    if (is_last) return OkStatus();
    Sleep(kFollowEvery);
  }
}

}  // namespace past::worker
