// Queries about traffic and spread, and their answers. traffic.proto documents the fields.
#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "model/congestion.h"
#include "model/queries.h"

namespace past {

constexpr double kNoAmount = std::numeric_limits<double>::quiet_NaN();

constexpr Micros kLongestInterval = 3660 * kDay;
constexpr Micros kLongestTravel = 30 * kDay;
constexpr double kGreatestFlowPerH = 1e6;
constexpr double kGreatestLengthM = 1e8;
constexpr double kGreatestSpeedKmh = 1e4;

struct HopRule {
  Micros interval = 5 * kMinute;
  Micros max_gap = 30 * kMinute;
  double max_speed_mps = 250 / 3.6;

  // Only for building a series.
  std::vector<std::string> where;
  std::string trip_key;  // If given, both edges of a hop have the same value of this property.

  bool operator==(const HopRule&) const = default;
};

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
  uint64_t partitions = 0;
  bool trained = false;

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
  // That of a point sensor has the same location twice, and a speed in place of a travel time.
  struct Row {
    uint32_t from = 0;
    uint32_t to = 0;
    Micros time = 0;
    double travel_s = 0;
    double flow_per_h = kNoAmount;
    double length_m = kNoAmount;
    double speed_kmh = kNoAmount;  // It counts only where the travel time is NaN.
  };

  StringTable locations;
  std::vector<Row> rows;
};

// Names the field that is out of range, if one is. It leaves `row` to the caller.
std::optional<Rejection> CheckMeasurement(const Measurements::Row& row);

// One link in one interval. A point sensor has no travel time and no length.
struct LinkTraffic {
  double flow_per_h = kNoAmount;
  double travel_s = 0;
  double length_m = 0;
  double reported_kmh = kNoAmount;  // The speed, as an answer has it.

  double speed_kmh() const { return travel_s > 0 ? length_m / travel_s * 3.6 : reported_kmh; }

  // Flow over speed.
  double density_per_km() const {
    if (std::isnan(travel_s)) return flow_per_h / reported_kmh;
    return length_m > 0 ? flow_per_h * travel_s / (length_m * 3.6) : kNoAmount;
  }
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
  double count = kNoAmount;
  double median_s = kNoAmount;
  double p85_s = kNoAmount;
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

// Where the travel time of a link has come from.
enum class Basis : uint8_t { kObserved, kForecast, kWeekly, kDaily, kMedian };

constexpr bool IsValid(Basis basis) { return basis <= Basis::kMedian; }

constexpr std::string_view NameOf(Basis basis) {
  constexpr std::array<std::string_view, 5> kNames = {"observed", "forecast", "weekly", "daily", "median"};
  return kNames[static_cast<size_t>(basis)];
}

struct Arrival {
  Place place;
  Micros time = 0;
  std::string via;    // Not on a route.
  std::string basis;  // The name of the last link's Basis; empty at the start.

  bool operator==(const Arrival&) const = default;
};

struct Journey {
  std::vector<Arrival> arrivals;
  uint64_t pages_read = 0;
};

struct JamsQuery {
  TimeRange range;
  std::optional<double> density_per_km;  // Without it, each link has its own threshold.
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
  std::string grade;  // The name of its Grade; empty for a feeder.
  double speed_kmh = kNoAmount;
  double free_flow_kmh = kNoAmount;
};

struct TrainQuery {
  Micros to = kEndOfTime;
  Micros horizon = kHour;
  std::string model = "auto";
};

// The links or sensors that share one predictor.
struct ModelPart {
  uint64_t part = 0;
  uint64_t segments = 0;
  std::string predictor;
};

struct ForecastQuery {
  std::optional<Micros> at;  // By default, the end of the series.
  std::vector<std::string> locations;
  uint64_t limit = 0;  // 0 is all.
};

struct ForecastRow {
  Place from;
  Place to;
  Micros time = 0;
  double speed_kmh = kNoAmount;
  double travel_s = kNoAmount;
  double density_per_km = kNoAmount;
};

struct BacktestQuery {
  Micros from = 0;
};

struct BacktestRow {
  double horizon_s = 0;
  std::string model;
  double mae_kmh = 0;
  double rmse_kmh = 0;
  uint64_t count = 0;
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
