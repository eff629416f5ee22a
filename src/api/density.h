// `density`: how many edges lie in each cell of a grid.
#pragma once

#include "api/operation.h"

namespace past::api {

struct Density {
  struct Request {
    TimeRange range;
    uint64_t cells = 10'000;
    uint64_t sample = 0;  // 0 is all edges.
  };

  struct Row {
    Position centre = kNoPosition;
    uint64_t edges = 0;
    double cell_degrees = 0;
    double share = 1;  // Of the objects' hashes that were read.

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Density", "density", "How many edges lie in each cell of a grid",
                                "past density --from 7d --format geojson --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("cells", query.cells,
                   {"--cells", kCount, "Use the finest grid in which at most N cells have edges"});
    parameters.Add(
        "sample", query.sample,
        {"--sample", kCount, "Of a larger graph, read a sample of the objects with about N edges; 0 is all"});
    parameters.AddQueryScope(query.range);
  }

  static void Declare(Columns& columns, Row& row) {
    columns.AddPosition("", "", row.centre);
    columns.Add("edges", "edges", row.edges);
    columns.Add("cell_degrees", "cell_degrees", row.cell_degrees).Decimals(7);
    columns.Add("share", "shares", row.share).Decimals(10);
  }
};

}  // namespace past::api

namespace past::query {

class Planner;

// In query/aggregate/density.cc.
Status FindDensity(Planner& planner, const api::Density::Request& query,
                   const Sink<std::vector<api::Density::Row>>& sink);

}  // namespace past::query
