// `gaps`: the times in which an object was not seen.
#pragma once

#include "api/operation.h"

namespace past::api {

struct Gaps {
  struct Request {
    std::string object;  // Empty is all.
    TimeRange range;
    Micros min_gap = 15 * kMinute;
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    Micros from_time = 0;
    Micros to_time = 0;
    Position from = kNoPosition;
    Position to = kNoPosition;

    Micros order_time() const { return from_time; }
    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Gaps", "gaps", "The times in which an object was not seen",
                                "past gaps AB-12345 --min-gap 2h --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "Only this object (default: all)"});
    parameters.Add("min_gap", query.min_gap,
                   {"--min-gap", kDuration, "Consecutive edges must be more than this apart"});
    parameters.AddLimit(query.limit);
    parameters.AddObjectProperties();
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckOptionalObject(given, query.object); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("from_time", "from_times_us", row.from_time);
    columns.Add("to_time", "to_times_us", row.to_time);
    columns.Derive("seconds", "seconds", [&row] { return Seconds(row.to_time - row.from_time); }).Decimals(6);
    columns.Derive("distance_m", "distances_m", [&row] { return DistanceM(row.from, row.to); }).Decimals(3);
    columns.AddPosition("from_", "from", row.from);
    columns.AddPosition("to_", "to", row.to);
  }
};

}  // namespace past::api

namespace past::query {

class Planner;

// In query/traces/gaps.cc.
Status FindGaps(Planner& planner, const api::Gaps::Request& query, const Sink<std::vector<api::Gaps::Row>>& sink);

}  // namespace past::query
