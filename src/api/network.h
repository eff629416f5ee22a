// The operations on the network of objects and what they share. network.proto documents the fields.
#pragma once

#include "api/operation.h"
#include "partition/gcnsplit/training.h"
#include "partition/streaming/report.h"

namespace past::api {

struct NetworkChoice {
  TimeRange range;
  std::string via;
  uint64_t max_visitors = 0;
  std::vector<std::string> ignore_locations;
  Nearness within;
  uint64_t min_places = 4;
  uint64_t min_days = 1;

  bool has_companions() const { return via == "companions"; }
};

inline void DeclareNetwork(Parameters& parameters, NetworkChoice& network) {
  parameters.Add("network.via", network.via,
                 {"--via", "WHAT", "What joins objects: places or companions (default: places)"});
  parameters.Add("network.max_visitors", network.max_visitors,
                 {"--max-visitors", kCount, "Leave out the locations that saw more objects than this"});
  parameters.Add("network.ignore_locations", network.ignore_locations,
                 {"--ignore-location", "KEY", "Leave out this location; repeatable", kAny});
  parameters.Add("network.within.time", network.within.time,
                 {"--within-time", kDuration, "Companions are seen at most this far apart in time"});
  parameters.Add("network.within.distance_m", network.within.distance_m,
                 {"--within-distance", kDistance, "Companions are seen at most this far apart in space"});
  parameters.Add("network.min_places", network.min_places,
                 {"--min-places", kCount, "Companions were near each other at so many locations"});
  parameters.Add("network.min_days", network.min_days,
                 {"--min-days", kCount, "Companions were near each other on so many days"});
  parameters.AddQueryScope(network.range);
}

// These flags would silently do nothing.
inline Status CheckNetworkFlags(const Given& given, const NetworkChoice& network) {
  for (const std::string_view flag : {"--within-time", "--within-distance", "--min-places", "--min-days"}) {
    if (given(flag) && !network.has_companions())
      return Invalid("{}", Advice(fmt::format("{{{}}} is only for {{via}} companions", flag.substr(2))));
  }
  return OkStatus();
}

struct Partitioning {
  std::string method;
  uint32_t k = 0;
};

inline void DeclarePartitioning(Parameters& parameters, Partitioning& partitioning) {
  parameters.Add("partitioning.method", partitioning.method,
                 {"--method", "METHOD", "How to share out the work; it never changes the answer (default: hdrf)"});
  parameters.Add("partitioning.k", partitioning.k,
                 {"-k", kCount, "The number of partitions (default: one for each worker)"});
}

struct Rings {
  struct Request {
    NetworkChoice network;
    Partitioning partitioning;
    uint64_t min_size = 0;
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    uint64_t ring = 0;
    uint64_t size = 0;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Rings", "rings", "The sets of objects that shared places or companions link",
                                "past rings --max-visitors 20 --min-size 3 --from 30d --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("min_size", query.min_size, {"--min-size", kCount, "Only rings of so many objects"});
    parameters.AddLimit(query.limit);
    parameters.AddObjectProperties();
    DeclareNetwork(parameters, query.network);
    DeclarePartitioning(parameters, query.partitioning);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckNetworkFlags(given, query.network); }
  static bool CountsDays(const Request& query) { return query.network.has_companions(); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("ring", "rings", row.ring);
    columns.Add("size", "sizes", row.size);
  }
};

struct Rank {
  struct Request {
    NetworkChoice network;
    Partitioning partitioning;
    double damping = 0.85;
    uint64_t limit = 0;
  };

  struct Row {
    std::string object;
    double rank = 0;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "Rank", "rank", "The most central objects, by PageRank",
                                "past rank --limit 20 --from 30d --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("damping", query.damping, {"--damping", kNumber, "The chance of following an edge, up to 0.99"});
    parameters.AddLimit(query.limit, "Only the best N; 0 is all");
    parameters.AddObjectProperties();
    DeclareNetwork(parameters, query.network);
    DeclarePartitioning(parameters, query.partitioning);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckNetworkFlags(given, query.network); }
  static bool CountsDays(const Request& query) { return query.network.has_companions(); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("object", "objects", row.object);
    columns.Add("rank", "ranks", row.rank).Decimals(12);
  }
};

struct PartitionEdges {
  struct Request {
    NetworkChoice network;
    Partitioning partitioning;
    std::string model;  // Its bytes.
    std::string heuristic;
  };

  struct Row {
    std::string from;
    std::string to;
    uint32_t partition = 0;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "PartitionEdges", "partition",
                                "Split the graph in a file, or the stored one, into balanced partitions",
                                "past partition friends.csv -k 30 --method hdrf"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("k", query.partitioning.k, {"-k", kCount, "The number of partitions", kRequired});
    parameters.Add("method", query.partitioning.method,
                   {"--method", "METHOD",
                    "For edges hash, greedy, hdrf, dbh, grid, pds or gcnsplit; for vertices vertex-hash, ldg or fennel "
                    "(default: hdrf)"});
    parameters.fields.Add("model", query.model);
    parameters.AddFlag({"--model", kFile, "For gcnsplit: what `past partition train` wrote"});
    parameters.Add("heuristic", query.heuristic,
                   {"--heuristic", "NAME",
                    "For gcnsplit: highest-or-least-loaded or highest-available (default: highest-or-least-loaded)"});
    DeclareNetwork(parameters, query.network);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckNetworkFlags(given, query.network); }
  static bool CountsDays(const Request& query) { return query.network.has_companions(); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("from", "froms", row.from);
    columns.Add("to", "tos", row.to);
    columns.Add("partition", "partitions", row.partition);
  }
};

// `past partition` calls it if the method places vertices.
struct PartitionVertices {
  struct Request {
    NetworkChoice network;
    Partitioning partitioning;
  };

  struct Row {
    std::string vertex;
    uint32_t partition = 0;
    std::string kind;

    bool operator==(const Row&) const = default;
  };

  static constexpr About kAbout{kReads, "PartitionVertices"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("k", query.partitioning.k, {"-k", kCount, "The number of partitions", kRequired});
    parameters.Add("method", query.partitioning.method, {"--method", "METHOD", "vertex-hash, ldg or fennel"});
    DeclareNetwork(parameters, query.network);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckNetworkFlags(given, query.network); }
  static bool CountsDays(const Request& query) { return query.network.has_companions(); }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("vertex", "vertices", row.vertex);
    columns.Add("partition", "partitions", row.partition);
    columns.Add("kind", "kinds", row.kind);
  }
};

struct TrainPartition {
  struct Request {
    NetworkChoice network;
    partition::SplitTrainingOptions training;  // Less its loss.
    std::string loss;
  };

  struct Result {
    std::string model;  // Its bytes.
    uint64_t edges = 0;
  };

  static constexpr About kAbout{kReads,
                                "TrainPartition",
                                "partition train",
                                "Train a GCNSplit model on the graph in a file, or on the stored one",
                                "past partition train friends.csv --features tags.json -k 6 --model friends.model",
                                kNoHttp};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("k", query.training.k, {"-k", kCount, "The number of partitions", kRequired});
    parameters.AddFlag({"--model", kFile, "Where to write the model", kRequired});
    parameters.Add("loss", query.loss, {"--loss", "LOSS", "replication, cut or hdrf (default: replication)"});
    parameters.Add("window", query.training.window_edges, {"--window", kCount, "Edges that the model sees at once"});
    parameters.Add("steps", query.training.steps, {"--steps", kCount, "Windows to learn from"});
    parameters.Add("seed", query.training.seed, {"--seed", kCount, "The same seed gives the same model"});
    DeclareNetwork(parameters, query.network);
  }

  static Status Prepare(const Given& given, Request& query) { return CheckNetworkFlags(given, query.network); }
  static bool CountsDays(const Request& query) { return query.network.has_companions(); }
};

inline void Bind(wire::Fields& fields, TrainPartition::Result& result) {
  fields.Add("model", result.model);
  fields.Add("edges", result.edges);
}

}  // namespace past::api

namespace past::partition {

inline void Bind(wire::Fields& fields, PartitionReport& report) {
  fields.Add("report.items", report.items);
  fields.Add("report.replication", report.replication);
  fields.Add("report.control_replication", report.control_replication);
  fields.Add("report.cut", report.cut);
  fields.Add("report.balance", report.balance);
  fields.Add("report.seconds", report.seconds);
  fields.Add("report.state_bytes", report.state_bytes);
}

}  // namespace past::partition
