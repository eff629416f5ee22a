// Queries about traffic and spread, and their answers. traffic.proto documents the fields.
#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "model/queries.h"

namespace past {

constexpr double kNoAmount = std::numeric_limits<double>::quiet_NaN();

constexpr Micros kLongestInterval = 3660 * kDay;
constexpr Micros kLongestTravel = 30 * kDay;
constexpr double kGreatestFlowPerH = 1e6;
constexpr double kGreatestLengthM = 1e8;
constexpr double kJamDensityPerKm = 140;

struct HopRule {
  Micros interval = 5 * kMinute;
  Micros max_gap = 30 * kMinute;
  double max_speed_mps = 250 / 3.6;

  bool operator==(const HopRule&) const = default;
};

// The share of its green time that a link of this density gains, and that a link that feeds it loses.
constexpr double GreenChange(double density_per_km, double threshold) {
  return 0.3 * (density_per_km - threshold) / 100;
}

struct Place {
  std::string location;
  Position position = kNoPosition;

  bool operator==(const Place&) const = default;
};

struct TrafficSummary {
  HopRule rule;  // Of a measured series, only the interval counts.
  bool measured = false;
  uint64_t locations = 0;
  uint64_t links = 0;
  uint64_t rows = 0;
  Micros first = 0;  // If there are rows.
  Micros last = 0;
  uint64_t pages = 0;
  double lagrangian_ratio = 0;
  uint64_t bytes = 0;

  // The pages that a route of `route_links` links is expected to read, by the cost model of the Lagrangian paper.
  double ExpectedPages(size_t route_links) const {
    return route_links == 0 ? 0 : 1 + ((1 - lagrangian_ratio) * static_cast<double>(route_links - 1));
  }

  bool operator==(const TrafficSummary&) const = default;
};

struct BuiltTraffic {
  TrafficSummary summary;
  uint64_t intervals = 0;
  uint64_t hops = 0;
};

struct LoadedTraffic {
  TrafficSummary summary;
  uint64_t expired = 0;
  bool replaced = false;
};

// Measured rows. Each names its locations by their numbers in one table, since there are few of them.
struct Measurements {
  struct Row {
    uint32_t from = 0;
    uint32_t to = 0;
    Micros time = 0;
    double travel_s = 0;
    double flow_per_h = kNoAmount;
    double length_m = kNoAmount;
  };

  StringTable locations;
  std::vector<Row> rows;
};

// Names the field that is out of range, if one is. It leaves `row` to the caller.
std::optional<Rejection> CheckMeasurement(const Measurements::Row& row);

// One link in one interval.
struct LinkTraffic {
  double flow_per_h = kNoAmount;
  double travel_s = 0;
  double length_m = 0;

  double speed_kmh() const { return travel_s > 0 ? length_m / travel_s * 3.6 : kNoAmount; }

  // Flow over speed.
  double density_per_km() const { return length_m > 0 ? flow_per_h * travel_s / (length_m * 3.6) : kNoAmount; }
};

struct LinksQuery {
  TimeRange range;
  std::vector<std::string> locations;
  bool overall = false;
  uint64_t limit = 0;  // 0 is all.
};

struct LinkRow {
  Place from;
  Place to;
  Micros time = 0;
  LinkTraffic traffic;
};

struct RouteQuery {
  std::vector<std::string> locations;
  Micros depart = 0;
};

struct ArriveQuery {
  std::string source;
  Micros depart = 0;
  uint32_t partitions = 0;
};

struct Arrival {
  Place place;
  Micros time = 0;
  std::string via;  // Not on a route.

  bool operator==(const Arrival&) const = default;
};

struct Journey {
  std::vector<Arrival> arrivals;
  uint64_t pages_read = 0;
};

struct JamsQuery {
  TimeRange range;
  double density_per_km = kJamDensityPerKm;
  uint32_t partitions = 0;
  uint64_t limit = 0;  // 0 is all.
};

struct JamRow {
  Micros time = 0;
  uint64_t jam = 0;
  Place from;
  Place to;
  double density_per_km = kNoAmount;
  bool feeder = false;
  double green_change = 0;
};

struct SpreadQuery {
  std::vector<std::string> objects;
  TimeRange range;
  Nearness within;
  uint32_t hops = 0;   // 0 is any number.
  uint64_t limit = 0;  // 0 is all.
};

struct Exposure {
  std::string object;
  Sighting sighting;
  std::string via;
  uint32_t hops = 0;

  bool operator==(const Exposure&) const = default;
};

struct CountsQuery {
  TimeRange range;
  Micros interval = kHour;
  std::string by;
  uint64_t limit = 0;  // 0 is all.
};

struct CountRow {
  Micros time = 0;
  std::string key;
  uint64_t edges = 0;
  uint64_t objects = 0;

  bool operator==(const CountRow&) const = default;
};

}  // namespace past
