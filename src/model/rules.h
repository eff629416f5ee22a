// Stored rules, and the requests about their alerts and about legal holds. rules.proto documents the fields.
#pragma once

#include <string>
#include <vector>

#include "model/area.h"
#include "model/findings.h"

namespace past {

struct Rule {
  std::string name;
  WatchQuery events;  // Its cursor and its duration are not used.
  Area area;
  std::vector<std::string> on;
  Micros dwell = 0;
  uint64_t min_pairs = 0;
  Micros quiet_for = 0;
  std::string webhook;
};

struct RuleSummary {
  std::string name;
  std::vector<std::string> kinds;
  uint64_t objects = 0;
  uint64_t locations = 0;
  std::vector<std::string> where;
  Micros quiet_for = 0;
  std::string webhook;
  Micros added = 0;
  std::string problem;
};

struct AlertsQuery {
  std::string rule;
  std::string after;
  bool follow = false;
  std::optional<Micros> duration;
  bool unseen = false;
  std::string object;
  TimeRange range;
  uint64_t limit = 0;  // 0 is all.
};

struct AlertMarks {
  std::vector<std::string> ids;
  bool unseen = false;
};

struct LegalHold {
  std::string name;
  std::vector<std::string> objects;
  TimeRange range;
};

}  // namespace past
