#include "traffic/live/jam_alerts.h"

namespace past::traffic {

void JamAlerts::Add(Alert alert, std::vector<Alert>& alerts) {
  const auto key = [&](Alert::Kind kind) { return Key(alert.to.time, kind, alert.from.location, alert.to.location); };
  // A feeder may become congested within its interval, but a congested link does not become a feeder.
  if (range_.Contains(alert.to.time) && !raised_.contains(key(Alert::Kind::kJam)) &&
      raised_.insert(key(alert.kind)).second)
    alerts.push_back(std::move(alert));
}

void JamAlerts::Raise(Incidents incidents, Micros length, std::vector<Alert>& alerts) {
  constexpr size_t kRemembered = 65'536;
  while (raised_.size() > kRemembered) raised_.erase(raised_.begin());
  const auto ends = [](const auto& link) { return std::tie(link.from.location, link.to.location); };
  std::ranges::sort(incidents.congested, {}, ends);
  std::ranges::sort(incidents.feeders, {}, ends);
  const Micros start = std::max(kFirstTime, FloorDiv(incidents.time, interval_) * interval_);
  const auto at = [&](const Place& place) { return Sighting{start, place.location, place.position}; };
  const auto whole = [](double count) { return static_cast<uint64_t>(std::llround(count)); };

  const std::vector<uint64_t> jams =
      numbers_.Assign(incidents.congested, {.begin = incidents.time, .end = incidents.time + length});
  std::map<std::string_view, std::pair<double, uint64_t>> advice_before;
  for (size_t i = 0; i < jams.size(); ++i) {
    const CongestedLink& link = incidents.congested[i];
    Add({.kind = Alert::Kind::kJam,
         .from = at(link.from),
         .to = at(link.to),
         .density_per_km = link.density_per_km,
         .green_change = link.green_change,
         .jam = jams[i],
         .grade = link.grade,
         .overdue = whole(link.overdue)},
        alerts);
    auto& [change, jam] = advice_before[link.from.location];
    change = std::min(change, link.feeder_green_change);
    jam = jams[i];
  }
  for (const FeederLink& link : incidents.feeders) {
    const auto [change, jam] = advice_before[link.to.location];
    Add({.kind = Alert::Kind::kFeeder,
         .from = at(link.from),
         .to = at(link.to),
         .green_change = std::max(-1.0, change),
         .jam = jam},
        alerts);
  }
  for (const SilentCamera& camera : incidents.silent) {
    Add({.kind = Alert::Kind::kSilent,
         .from = {.time = camera.since},
         .to = at(camera.place),
         .overdue = whole(camera.unseen)},
        alerts);
  }
}

}  // namespace past::traffic
