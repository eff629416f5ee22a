// The operations that ask who was near whom.
#pragma once

#include "api/operation.h"

namespace past::api {

template <typename Request>
void DeclarePairOfObjects(Parameters& parameters, Request& query) {
  parameters.Add("object", query.object, {"OBJECT", "", "The object's key", kRequired});
  parameters.Add("other", query.other, {"OTHER", "", "The other object's key", kRequired});
  parameters.AddNearness(query.within);
  parameters.AddPlan(query.plan);
  parameters.AddQueryScope(query.range);
}

struct Similarity : Query<SimilarityQuery, uint64_t> {
  static constexpr About kAbout{kReads, "Similarity", "similarity", "How often two objects were near each other",
                                "past similarity AB-12345 CD-67890 --within-time 2m --data store"};

  static void Declare(Parameters& parameters, Request& query) { DeclarePairOfObjects(parameters, query); }
  static void Declare(Columns& columns, Row& pairs) { columns.Add("similarity", "similarity", pairs); }
};

struct Meetings : Query<MeetingsQuery, Meeting> {
  static constexpr About kAbout{kReads, "Meetings", "similarity --pairs"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.AddFlag({"--pairs", kSwitch, "List the similar pairs instead of counting them"});
    parameters.AddLimit(query.limit, "With --pairs, only the first N; 0 is all");
    DeclarePairOfObjects(parameters, query);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("time", "own.times_us", row.own.time);
    columns.Add("location", "own.locations", row.own.location);
    columns.Add("other_time", "other.times_us", row.other.time);
    columns.Add("other_location", "other.locations", row.other.location);
    columns.Derive("distance_m", "distances_m", [&row] { return row.distance_m(); }).Decimals(3);
    columns.Show("seconds", [&row] { return Seconds(row.other.time - row.own.time); }).Decimals(6);
    columns.AddPosition("", "own", row.own.position);
    columns.AddPosition("other_", "other", row.other.position);
  }
};

struct Similar : Query<SimilarQuery, Companion> {
  static constexpr About kAbout{kReads, "Similar", "similar", "Who travels with an object",
                                "past similar AB-12345 --within-time 1m --limit 10 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("object", query.object, {"OBJECT", "", "The object's key", kRequired});
    parameters.AddNearness(query.within);
    parameters.Add("min_places", query.min_places,
                   {"--min-places", kCount, "Only those that were near it at so many locations"});
    parameters.Add("min_days", query.min_days, {"--min-days", kCount, "Only those that were near it on so many days"});
    parameters.Add("rank", query.rank,
                   {"--rank", kSwitch, "Sort by a score that discounts crowds, and objects that are everywhere"});
    parameters.Add("min_score", query.min_score,
                   {"--min-score", kNumber, "Only those with such a score, from 0 to 1; it implies --rank"});
    parameters.AddLimit(query.limit, "Only the best N; 0 is all");
    parameters.AddObjectProperties();
    parameters.AddPlan(query.plan, "auto, key, space or key+space; it never changes the answer");
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) {
    query.rank = query.rank || given("--min-score");
    return OkStatus();
  }

  static bool CountsDays(const Request& /*query*/) { return true; }

  static void Declare(Columns& columns, Row& row, const Request& query) {
    columns.Add("object", "objects", row.object);
    columns.Add("similarity", "similarities", row.similarity);
    columns.Add("places", "places", row.places);
    columns.Add("days", "days", row.days);
    columns.OnlyIf(query.scored(), "with --rank", [&] { columns.Add("score", "scores", row.score).Decimals(3); });
  }
};

struct Spread : Query<SpreadQuery, Exposure> {
  static constexpr About kAbout{kReads, "Spread", "spread", "Who could have been reached from some objects",
                                "past spread alice --from 7d --within-time 15m --hops 3 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("objects", query.objects, {"OBJECT", "", "Those that have it from --from on", kOneOrMore});
    parameters.Add("hops", query.hops, {"--hops", kCount, "Only through so many contacts (default: any number)"});
    parameters.AddObjectProperties();
    parameters.AddNearness(query.within);
    parameters.AddLimit(query.limit);
    parameters.AddQueryScope(query.range);
  }

  static Status Prepare(const Given& given, Request& query) {
    if (!given("--hops") || query.hops > 0) return OkStatus();
    return BlameParameter(Invalid("give at least 1, or leave it out for any number"), "hops");
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("time", "sightings.times_us", row.sighting.time);
    columns.Add("location", "sightings.locations", row.sighting.location);
    columns.Add("via", "vias", row.via);
    columns.Add("hops", "hops", row.hops);
    columns.AddPosition("", "sightings", row.sighting.position);
  }
};

}  // namespace past::api
