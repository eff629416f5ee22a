#include "traffic/live/feed_clock.h"

#include <numeric>
#include <ranges>

namespace past::traffic {

std::vector<Micros> FeedClock::Candidates(const graphstore::Minutes& minutes, Micros wall) const {
  constexpr size_t kMost = 3;
  const Micros horizon = wall + kMinute;
  std::vector<Micros> ends;
  for (const AddressRange range : std::views::reverse(minutes.ranges())) {
    const TimeRange times = graphstore::TimesOf(range);
    if (times.begin >= horizon) continue;
    const Micros end = std::min(times.end, horizon);
    // A replay may begin again at an earlier time.
    const bool is_restart = now_ && end < *now_ - kHour && !IsLive(*now_, wall);
    if (ends.size() == kMost || (now_ && !is_restart && end < *now_ - (5 * kMinute))) break;
    ends.push_back(now_ && !is_restart ? std::max(end, *now_ + 1) : end);
  }
  return ends;
}

Micros FeedClock::TimeOf(const RecentTraffic& recent, Micros wall) {
  std::vector<Micros> times;
  times.reserve(recent.cameras.size());
  for (const RecentTraffic::Camera& camera : recent.cameras)
    times.push_back(recent.StartOf(camera.last_slot) + (kSlot / 2));
  std::ranges::sort(times, std::greater());
  const Micros confirmed = times[times.size() < 5 ? 0 : 1 + (times.size() / 50)];
  if (std::exchange(confirmed_, confirmed) != confirmed) newest_when_confirmed_ = times.front();
  // Behind a blockage on a single road only one camera sees anything, so its progress counts, though not its lead.
  return std::min(wall, confirmed + std::max<Micros>(0, times.front() - newest_when_confirmed_));
}

void FeedClock::Set(Micros now, const RecentTraffic& recent, bool has_news, Micros wall) {
  const bool has_advanced = now_ ? now > *now_ : has_news || delivered_ == 0;
  now_ = now;
  if (has_advanced) {
    // A feed that comes in batches shows by its pauses how long to wait. A single outage is soon forgotten.
    const Micros pause = delivered_ == 0 ? 0 : std::clamp<Micros>(wall - delivered_, 0, 15 * kMinute);
    longest_pause_ = std::max(pause, longest_pause_ - (pause / 2));
    delivered_ = IsLive(now, wall) ? wall : 0;
  }
  constexpr int kSlots = 10 * kMinute / kSlot;
  const int end = std::clamp(static_cast<int>((now - recent.begin) / kSlot) + 1, 0, recent.slots);
  double seen = 0;
  for (const RecentTraffic::Camera& camera : recent.cameras)
    seen = std::accumulate(camera.seen.begin() + std::max(0, end - kSlots), camera.seen.begin() + end, seen);
  sightings_per_s_ = seen / (kSlots * kSlotS);
}

std::optional<Incidents> FeedClock::Outage(Micros wall) const {
  if (!now_ || delivered_ == 0) return std::nullopt;
  const Micros pause = wall - delivered_;
  const double unseen = sightings_per_s_ * static_cast<double>(pause) / kSecond;
  if (pause < std::max(2 * kMinute, longest_pause_ * 3 / 2) || unseen < 20) return std::nullopt;
  return Incidents{.time = *now_ + pause, .silent = {{.since = *now_, .unseen = unseen}}};
}

}  // namespace past::traffic
