// The operations that make, change, look after and remove graphs.
#pragma once

#include "api/operation.h"

namespace past::api {

// The front end takes the name from NAME or from --graph.
inline void DeclareGraphName(Parameters& parameters) {
  parameters.AddFlag({"NAME", "", "The graph (default: that of --graph)"});
}

inline void DeclareGraphColumns(Columns& columns, std::string_view field, GraphChange& graph) {
  columns.fields.Nest(field, graph);
  columns.Show("graph", graph.name);
  columns.Show("slots", graph.slots);
  columns.Show("region_width", graph.region_width_m).In(kDistance);
  columns.Show("time_unit", graph.time_unit).In(kDuration);
  columns.Show("codec", [&graph] { return std::string_view(graph.codec == Codec::kSnappy ? "snappy" : "lz4"); });
  columns.Show("copies", graph.copies);
  columns.Show("mapping", graph.mapping);
  columns.Show("retention", graph.retention).In(kRetention);
}

struct ListGraphs {
  using Row = GraphChange;
  static constexpr About kAbout{{.right = std::nullopt, .admission = Admission::kNone, .cluster_wide = true},
                                "ListGraphs",
                                "graph list",
                                "The graphs and their settings",
                                "past graph list --data store"};

  static void Declare(Columns& columns, Row& graph) { DeclareGraphColumns(columns, "graphs", graph); }
};

struct CreateGraph : Query<GraphChange, GraphChange> {
  static constexpr About kAbout{kGraphAdmin,
                                "CreateGraph",
                                "graph create",
                                "Make a graph with settings of your own",
                                "past graph create ships --region-width 5km --codec snappy --data store",
                                kCreatesStore};

  static void Declare(Parameters& parameters, Request& change) {
    DeclareGraphName(parameters);
    parameters.Add("graph.slots", change.slots,
                   {"--slots", kCount, "Hash slots for objects; fixed once created (default: 16384)"});
    parameters.Add("graph.region_width_m", change.region_width_m,
                   {"--region-width", kDistance, "The side of a region; fixed once created (default: 1km)"});
    parameters.Add(
        "graph.time_unit", change.time_unit,
        {"--time-unit", kDuration, "Busy objects' and regions' blocks end on multiples of this (default: 1d)"});
    parameters.Add("graph.codec", change.codec,
                   {"--codec", "CODEC", "lz4 or snappy, for blocks written from now on (default: lz4)"});
    parameters.Add(
        "graph.retention", change.retention,
        {"--retention", kRetention, "Edges expire when they are so old, from now on and for good (default: none)"});
    parameters.Add("graph.copies", change.copies,
                   {"--copies", kCount, "In a cluster, the owners of each partition (default: the coordinator's)"});
    parameters.Add("graph.mapping", change.mapping,
                   {"--mapping", "MAPPING",
                    "In a cluster, bounded or unbounded; fixed once created (default: the coordinator's)"});
  }

  static void Declare(Columns& columns, Row& graph) { DeclareGraphColumns(columns, "graph", graph); }
};

struct UpdateGraph : CreateGraph {
  static constexpr About kAbout{kGraphAdmin, "UpdateGraph", "graph set", "Change a graph's settings",
                                "past graph set ships --time-unit 1h --data store"};
};

struct DropGraph {
  static constexpr About kAbout{kGraphAdmin, "DropGraph", "graph drop", "Remove a graph with all that is in it",
                                "past graph drop ships --data store"};

  static void Declare(Parameters& parameters, NoParameters& /*request*/) { DeclareGraphName(parameters); }

  static Status Prepare(const Given& given, NoParameters& /*request*/) {
    return given("NAME") || given("--graph") ? OkStatus() : Invalid("name the graph to drop");
  }
};

struct Flush {
  struct Request {
    bool compact = false;
    bool purge = false;
  };
  static constexpr About kAbout{{Right::kWrite, Admission::kNone}, "Flush"};

  static void Declare(Parameters& parameters, Request& request) {
    parameters.fields.Add("compact", request.compact);
    parameters.fields.Add("purge", request.purge);
  }

  static bool NeedsAdmin(const Request& request) { return request.compact || request.purge; }
};

struct Compact : Flush {
  static constexpr About kAbout{kGraphAdmin, "Flush", "graph compact",
                                "Merge each layout of a graph into one segment now",
                                "past graph compact ships --data store"};

  static void Declare(Parameters& parameters, Request& request) {
    request.compact = true;
    DeclareGraphName(parameters);
    Flush::Declare(parameters, request);
  }
};

struct Purge : Flush {
  static constexpr About kAbout{kGraphAdmin, "Flush", "graph purge",
                                "Rewrite the files that hold erased or expired edges now",
                                "past graph purge --graph ships --data store"};

  static void Declare(Parameters& parameters, Request& request) {
    request.purge = true;
    Flush::Declare(parameters, request);
  }
};

struct Check {
  struct Request {
    bool repair = false;
  };
  struct Row {
    std::string graph;
    CheckReport::Problem problem;
  };
  static constexpr About kAbout{{Right::kAdmin},
                                "Check",
                                "check",
                                "Verify every block, and compare copies and layouts, in all graphs or one",
                                "past check --data store"};

  static void Declare(Parameters& parameters, Request& request) { parameters.fields.Add("repair", request.repair); }

  static void Declare(Columns& columns, Row& row) {
    columns.Show("graph", row.graph);
    columns.Show("worker", row.problem.worker);
    columns.Show("layout", row.problem.layout);
    columns.Show("problem", row.problem.problem);
    columns.Show("repaired", [&row] { return YesOrNo(row.problem.repaired); });
  }
};

struct Repair : Check {
  static constexpr About kAbout{{Right::kAdmin},
                                "Check",
                                "repair",
                                "Mend what `check` would find, from good copies",
                                "past repair --server 127.0.0.1:7400"};

  static Status Prepare(const Given& /*given*/, Request& request) {
    request.repair = true;
    return OkStatus();
  }
};

}  // namespace past::api
