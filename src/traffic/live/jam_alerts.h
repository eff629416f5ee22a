// Turns incidents into alerts, once for each link or camera and interval.
#pragma once

#include <set>

#include "model/findings.h"
#include "traffic/live/jam_numbers.h"

namespace past::traffic {

class JamAlerts {
 public:
  JamAlerts(const WatchQuery& query, const JamCursor& cursor)
      : range_(query.range), interval_(query.hop_rule.interval), numbers_(cursor) {}

  // Appends the alerts that are new. The incidents hold for `length` from their time.
  void Raise(Incidents incidents, Micros length, std::vector<Alert>& alerts);

  const JamNumbers& numbers() const { return numbers_; }

 private:
  using Key = std::tuple<Micros, Alert::Kind, std::string, std::string>;

  void Add(Alert alert, std::vector<Alert>& alerts);

  const TimeRange range_;
  const Micros interval_;
  JamNumbers numbers_;
  std::set<Key> raised_;
};

}  // namespace past::traffic
