// The queries objects, meetings, evidence, blame and watch, and their answers. findings.proto documents the fields.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/traffic.h"

namespace past {

struct ObjectsQuery {
  std::string pattern;
  TimeRange range;
  uint64_t limit = 0;  // 0 is all.
  std::string like;    // If given, only keys within `edits` of it, with the closest first.
  uint32_t edits = 1;
};

struct ObjectSummary {
  std::string object;
  uint64_t edges = 0;
  Micros first_time = 0;
  Micros last_time = 0;
  uint32_t edits = 0;  // If the query has `like`.

  bool operator==(const ObjectSummary&) const = default;
};

struct MeetingsQuery {
  std::string object;
  std::string other;
  TimeRange range;
  Plan plan = Plan::kAuto;
  Nearness within;
  uint64_t limit = 0;  // 0 is all.
};

struct Meeting {
  Sighting own;
  Sighting other;

  double distance_m() const { return DistanceM(own.position, other.position); }
  bool operator==(const Meeting&) const = default;
};

struct EvidenceQuery {
  std::string object;
  TimeRange range;
  Plan plan = Plan::kAuto;
  CloneRule rule;
  std::vector<std::string> ignore_locations;
  uint64_t limit = 0;  // 0 is all.
  PropertyChoice with;
};

struct ImpossiblePair {
  Sighting from;
  Sighting to;
  bool independent = false;
  std::optional<RoadDistance> road;  // If the rule is by road.
  Properties properties;             // Those that the query asks for, as from_NAME and to_NAME.

  double distance_m() const { return DistanceM(from.position, to.position, road); }
  bool operator==(const ImpossiblePair&) const = default;
};

struct BlameQuery {
  TimeRange range;
  Plan plan = Plan::kAuto;
  CloneRule rule;
  std::vector<std::string> ignore_locations;
  std::vector<std::string> ignore_objects;
  uint64_t limit = 100;  // 0 is all.
};

struct BlamedLocation {
  std::string location;
  uint64_t clones = 0;
  uint64_t blamed = 0;
  uint64_t edges = 0;
  double ratio = 0;
  bool suspicious = false;
  Position position = kNoPosition;

  bool operator==(const BlamedLocation&) const = default;
};

struct WatchQuery {
  TimeRange range;
  std::vector<std::string> objects;
  std::vector<std::string> locations;
  bool clones = false;
  CloneRule rule;
  std::vector<std::string> ignore_locations;
  std::vector<std::string> ignore_objects;
  std::string cursor;
  std::optional<Micros> duration;
  bool jams = false;
  HopRule hop_rule;
  std::optional<double> density_per_km;  // Without it, each link has a threshold of its own.
};

struct Alert {
  enum class Kind : uint8_t {
    kSighting = 1,
    kClone = 2,
    kMissed = 3,
    kJam = 4,
    kSilent = 5,
    kFeeder = 6,
    kEnter = 7,
    kLeave = 8,
    kDwell = 9
  };

  // An alert about edges that the watch missed. By default their number and times are unknown.
  static Alert Missed(uint64_t edges = 0, Micros first = kFirstTime, Micros last = kEndOfTime - 1) {
    return {.kind = Kind::kMissed, .from = {.time = first}, .to = {.time = last}, .missed = edges};
  }

  Kind kind = Kind::kSighting;
  std::string object;
  Sighting from;  // Not for a sighting. What was missed has only the two times.
  Sighting to;
  uint64_t missed = 0;        // Edges; 0 if that is unknown.
  double density_per_km = 0;  // Of a jam.
  double green_change = 0;    // Of a jam or a feeder,
  uint64_t jam = 0;           // as is the number of the connected jam.
  Grade grade = Grade::kNone;
  uint64_t overdue = 0;  // Vehicles on a congested link, or sightings of a silent camera.
  double road_m = 0;     // Of a clone by road.

  // These are only for the alerts of stored rules.
  std::string id;
  std::string rule;
  bool seen = false;
  Micros raised = 0;
  std::string cursor;

  bool has_from() const { return kind != Kind::kSighting && kind != Kind::kEnter; }
  double distance_m() const { return std::max(DistanceM(from.position, to.position), road_m); }
  bool operator==(const Alert&) const = default;
};

constexpr std::string_view NameOf(Alert::Kind kind) {
  constexpr std::array<std::string_view, 10> kNames = {"",       "sighting", "clone", "missed", "jam",
                                                       "silent", "feeder",   "enter", "leave",  "dwell"};
  return kNames.at(static_cast<size_t>(kind));
}

struct Alerts {
  std::vector<Alert> alerts;
  std::string cursor;  // Resumes the watch after these alerts.
};

}  // namespace past
