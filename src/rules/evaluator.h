// Applies a graph's rules to its pending edges. See docs/design/alerts.md.
#pragma once

#include "rules/new_edges.h"
#include "rules/progress.h"

namespace past::rules {

// How an evaluation reaches the graph.
struct GraphAccess {
  std::function<std::unique_ptr<query::Shard>()> open;  // The whole graph, with all edges that are stored by then.
  std::function<Status(query::QueryContext&)> lend_roads;
  std::function<Status(const std::vector<std::string>& groups, query::Shard&)> narrow_to_groups;
  bool has_roads = false;
  const graphstore::Catalogue& catalogue;
  const StopSignal& stop;
  size_t memory_bytes = 0;
};

// It keeps nothing that it could not do without: a new one goes on from the stored progress. For one thread at a time.
class Evaluator {
 public:
  using Sink = std::function<Status(const CompiledRule&, graphstore::LoggedAlert)>;

  explicit Evaluator(Progress progress) : progress_(std::move(progress)) {}

  // After OK, every alert that the parts call for has gone to the sink, or its minute is in progress(). Work that is
  // costly may be put off in that way, unless `settle` is set. So is work that fails for one rule alone, which must not
  // hold up the others. After a failure, discard the evaluator.
  Status Evaluate(std::span<const RulePtr> rules, std::vector<graphstore::PendingPart> parts, bool settle,
                  const GraphAccess& graph, const Sink& sink);

  Progress& progress() { return progress_; }

 private:
  struct Pacing {
    Instant last_deferred;  // When minutes were last added to its traces.
    Instant rest_until;
    Instant retry_at;
    std::unique_ptr<traffic::JamDetector> jams;
  };
  struct Work {
    std::vector<EdgeBatch> sightings;
    EdgeBatch traced;
    graphstore::Minutes traces;
    graphstore::Minutes jams;
  };

  Status EvaluateRule(const CompiledRule& rule, Work work, bool settle, const GraphAccess& graph,
                      const AlertSink& sink);
  Status ExamineBacklog(const CompiledRule& rule, bool settle, const GraphAccess& graph, const AlertSink& sink);
  Status ExamineJams(const CompiledRule& rule, bool settle, const GraphAccess& graph, const AlertSink& sink);

  Progress progress_;
  std::map<uint64_t, Pacing> pacing_;
};

}  // namespace past::rules
