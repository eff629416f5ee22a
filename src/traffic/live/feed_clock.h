// What time it is for a stream of sightings, which may be live, late or a replay.
#pragma once

#include <optional>

#include "graphstore/change_log.h"
#include "traffic/live/incidents.h"
#include "traffic/live/recent_traffic.h"

namespace past::traffic {

// The time is that of the newest sighting. The wall clock only bounds it, and shows when a live feed has stopped.
class FeedClock {
 public:
  // See JamCursor.
  FeedClock(Micros delivered, Micros longest_pause) : delivered_(delivered), longest_pause_(longest_pause) {}

  std::optional<Micros> now() const { return now_; }
  Micros delivered() const { return delivered_; }
  Micros longest_pause() const { return longest_pause_; }

  // Whether sightings of this time come about as they are made.
  static bool IsLive(Micros time, Micros wall) { return time >= wall - (15 * kMinute); }

  // The times up to which new edges of these minutes may have brought the clock, latest first. None for late edges.
  std::vector<Micros> Candidates(const graphstore::Minutes& minutes, Micros wall) const;

  // The time by these sightings. A few cameras whose clocks are ahead do not count.
  Micros TimeOf(const RecentTraffic& recent, Micros wall);

  // `has_news` is whether edges have come since the last call, or since the cursor.
  void Set(Micros now, const RecentTraffic& recent, bool has_news, Micros wall);

  // If a live feed has paused for too long: the silence, at the time that the feed should have reached.
  std::optional<Incidents> Outage(Micros wall) const;

 private:
  std::optional<Micros> now_;
  double sightings_per_s_ = 0;
  Micros delivered_;
  Micros longest_pause_;

  // The newest time that several cameras have reached, and the newest of any camera when they did.
  Micros confirmed_ = kFirstTime;
  Micros newest_when_confirmed_ = kFirstTime;
};

}  // namespace past::traffic
