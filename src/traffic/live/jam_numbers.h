// Gives each connected jam a number that lasts as long as the jam does.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "traffic/live/incidents.h"
#include "traffic/live/jam_detector.h"

namespace past::traffic {

// Congested links that share a location are one jam. It takes the lowest number among the jams that had one of its
// locations at about that time, so jams that merge keep the older number, and the parts of one that splits share
// theirs.
class JamNumbers {
 public:
  explicit JamNumbers(const JamCursor& cursor) : last_jam_(cursor.last_jam), inherited_(cursor.anchors) {}

  // The number of each link, all of which are congested throughout `when`.
  std::vector<uint64_t> Assign(const std::vector<CongestedLink>& links, TimeRange when);

  // Fills in what a resumed watch needs for the jams that last until `now`.
  void Save(std::optional<Micros> now, JamCursor& cursor) const;

 private:
  struct Membership {
    uint64_t jam = 0;
    TimeRange when;
  };

  std::optional<uint64_t> NumberAt(const std::string& location, TimeRange when) const;
  void Remember(const std::string& location, uint64_t jam, TimeRange when);

  uint64_t last_jam_;
  std::vector<JamCursor::Anchor> inherited_;  // They hold for a while after the first time that is asked about.
  std::optional<Micros> resumed_;
  std::map<std::string, std::vector<Membership>> locations_;
};

}  // namespace past::traffic
