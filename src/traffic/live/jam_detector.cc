#include "traffic/live/jam_detector.h"

#include "traffic/live/dense_links.h"
#include "traffic/live/feed_clock.h"
#include "traffic/live/incident_detector.h"
#include "traffic/live/jam_alerts.h"

namespace past::traffic {
namespace {

constexpr Micros kGatherFor = 10 * kSecond;
constexpr int kRestPerExamination = 20;

}  // namespace

struct JamDetector::State {
  // Moves the clock to the newest edges, and finds the incidents of that moment.
  Status ExaminePresent(query::Shard& shard, query::QueryContext& context, Micros wall, std::vector<Alert>& found) {
    std::vector<Micros> ends = clock.Candidates(unexamined, wall);
    // A jam may be under way as the watch begins.
    const bool is_guess = std::exchange(is_new, false) && ends.empty();
    if (is_guess) ends.push_back(wall);
    for (const Micros end : ends) {
      PAST_ASSIGN_OR_RETURN(RecentTraffic recent, ReadRecentTraffic(shard, end, rule, context));
      if (recent.links.empty()) continue;
      const Micros now = clock.TimeOf(recent, wall);
      if (is_guess && !FeedClock::IsLive(now, wall) && clock.delivered() == 0) break;
      if (now < end - (10 * kMinute)) {
        recent = {};
        PAST_ASSIGN_OR_RETURN(recent, ReadRecentTraffic(shard, now + kMinute, rule, context));
      }
      if (now < clock.now().value_or(now) - kMinute) incidents = IncidentDetector(threshold);
      clock.Set(now, recent, !unexamined.empty(), wall);
      alerts.Raise(incidents.Detect(recent, now), 0, found);
      break;
    }
    return OkStatus();
  }

  // Whether all the unexamined edges belong to a live feed, of which more will come in a moment.
  bool CanWait(Micros wall) const {
    const std::optional<Micros> now = clock.now();
    return now && FeedClock::IsLive(*now, wall) &&
           FeedClock::IsLive(graphstore::TimesOf(unexamined.ranges().front()).begin, wall);
  }

  const HopRule rule;
  const std::optional<double> threshold;
  FeedClock clock;
  IncidentDetector incidents;
  JamAlerts alerts;
  Micros rest_until = 0;
  graphstore::Minutes unexamined;
  bool is_new = true;
};

JamDetector::JamDetector(const WatchQuery& query, const JamCursor& cursor)
    : state_(std::make_unique<State>(query.hop_rule, query.density_per_km,
                                     FeedClock(cursor.delivered, cursor.longest_pause),
                                     IncidentDetector(query.density_per_km), JamAlerts(query, cursor))) {}

JamDetector::~JamDetector() = default;

void JamDetector::Note(const graphstore::Minutes& minutes) {
  if (!minutes.empty()) state_->unexamined = state_->unexamined.Union(minutes);
}

bool JamDetector::has_unexamined_edges() const { return !state_->unexamined.empty(); }

bool JamDetector::IsDue(Micros wall) const {
  // The wall clock may have been set back.
  const bool is_rested = wall >= state_->rest_until || wall < state_->rest_until - (10 * kMinute);
  if (state_->is_new) return true;
  if (has_unexamined_edges()) return is_rested || !state_->CanWait(wall);
  return is_rested && state_->clock.Outage(wall);
}

StatusOr<std::vector<Alert>> JamDetector::Examine(query::Shard& shard, query::QueryContext& context, Micros wall) {
  State& state = *state_;
  std::vector<Alert> found;
  PAST_RETURN_IF_ERROR(state.ExaminePresent(shard, context, wall, found));
  if (std::optional<Incidents> outage = state.clock.Outage(wall)) state.alerts.Raise(std::move(*outage), 0, found);
  const auto raise = [&](const Incidents& incidents, Micros length) {
    state.alerts.Raise(incidents, length, found);
    return context.Afford(found.size() * 2 * sizeof(Alert), "so many jams", "raise {density}");
  };
  PAST_RETURN_IF_ERROR(FindDenseLinks(shard, state.unexamined, state.rule, state.threshold, context, raise));
  state.unexamined = {};
  return found;
}

void JamDetector::Rest(Micros took, Micros wall) {
  state_->rest_until = wall + std::clamp(kRestPerExamination * took, kGatherFor, kMinute);
}

JamCursor JamDetector::cursor() const {
  JamCursor cursor{.delivered = state_->clock.delivered(), .longest_pause = state_->clock.longest_pause()};
  state_->alerts.numbers().Save(state_->clock.now(), cursor);
  return cursor;
}

}  // namespace past::traffic
