#include "traffic/jam_detector.h"

#include "traffic/derive.h"

namespace past::traffic {

StatusOr<std::vector<Alert>> JamDetector::Examine(const graphstore::Minutes& minutes, query::Shard& shard,
                                                  query::QueryContext& context) {
  const SeriesIndex derived{.rule = rule_};
  std::vector<Alert> alerts;
  const auto examine = [&](std::span<const TimeRange> /*spans*/, const query::HopPage& page) {
    for (const auto& [interval, readings] : page.intervals) {
      const Micros time = IntervalStart(interval, rule_.interval);
      for (const Reading& reading : readings) {
        const double density = derived.TrafficOf(reading).density_per_km();
        const Place& from = page.places[page.links[reading.link].from];
        const Place& to = page.places[page.links[reading.link].to];
        if (!IsCongested(density, threshold_) || !range_.Contains(time) ||
            raised_.contains({time, from.location, to.location}))
          continue;
        alerts.push_back({.kind = Alert::Kind::kJam,
                          .from = {time, from.location, from.position},
                          .to = {time, to.location, to.position},
                          .density_per_km = density,
                          .green_change = GreenChange(density, threshold_)});
      }
    }
    return context.Afford(alerts.size() * 2 * sizeof(Alert), "so many jams", "raise {density}");
  };
  PAST_RETURN_IF_ERROR(ForEachHopPage(shard, SpansTouchedBy(minutes, rule_), rule_, context, examine));
  std::ranges::sort(alerts, {},
                    [](const Alert& jam) { return std::tie(jam.to.time, jam.from.location, jam.to.location); });
  for (const Alert& jam : alerts) raised_.emplace(jam.to.time, jam.from.location, jam.to.location);
  constexpr size_t kRemembered = 65'536;
  while (raised_.size() > kRemembered) raised_.erase(raised_.begin());
  return alerts;
}

}  // namespace past::traffic
