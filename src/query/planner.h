// Answers queries by choosing a plan and turning it into requests to a shard.
#pragma once

#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "query/resume_point.h"
#include "query/similar/companions.h"

namespace past::query {

// For one query. Every answer is exact and complete, or the call fails; a malformed query is INVALID_ARGUMENT. Answers
// go to their sinks in parts of bounded size.
class Planner {
 public:
  // `shard` is the whole graph.
  Planner(Shard& shard, const GraphSettings& settings, const graphstore::Catalogue& catalogue, QueryContext& context)
      : shard_(shard), settings_(settings), catalogue_(catalogue), context_(context) {}

  // Call it before the query, which then sees only the edges that meet the conditions.
  Status Where(std::span<const std::string> conditions);

  // Call it before Trace, Visits, Export, FindObjects or Clones without `rank`, which then gives only the rest of its
  // answer.
  void ResumeAt(ResumePoint point) { resume_ = std::move(point); }
  const ResumePoint& resume_point() const { return resume_; }

  Status Trace(const TraceQuery& query, const EdgeAnswer& answer);
  Status Latest(const LatestQuery& query, const EdgeAnswer& answer);
  Status Visits(const VisitsQuery& query, const EdgeAnswer& answer);
  Status Export(const ExportQuery& query, const EdgeAnswer& answer);
  StatusOr<uint64_t> Similarity(const SimilarityQuery& query);
  Status Similar(const SimilarQuery& query, const Sink<std::vector<Companion>>& sink);
  Status Clones(const ClonesQuery& query, const Sink<std::vector<Clone>>& sink);
  StatusOr<GraphStats> Stats(const StatsQuery& query);
  Status FindObjects(const ObjectsQuery& query, const Sink<std::vector<ObjectSummary>>& sink);
  Status Meetings(const MeetingsQuery& query, const Sink<std::vector<Meeting>>& sink);
  Status Evidence(const EvidenceQuery& query, const Sink<std::vector<ImpossiblePair>>& sink);
  // The properties that the pairs of Evidence may have, in order, with their kinds.
  StatusOr<std::vector<std::pair<std::string, KindSet>>> EvidenceColumns(const PropertyChoice& choice);
  Status Blame(const BlameQuery& query, const Sink<std::vector<BlamedLocation>>& sink);

  // For the queries of other folders.
  Shard& shard() const { return shard_; }
  const GraphSettings& settings() const { return settings_; }
  const graphstore::Catalogue& catalogue() const { return catalogue_; }
  QueryContext& context() const { return context_; }

  // Call it after the query. The caller fills in `elapsed_ms`.
  Explanation Explain() const;
  Plan chosen() const { return explanation_.chosen; }

 private:
  template <typename Query>
  StatusOr<Plan> Choose(const Query& query);
  template <typename Query>
  StatusOr<Encounters> PlanEncounters(const Query& query);
  Status ClonesByKey(const ClonesQuery& query, uint64_t limit, const Sink<std::vector<Clone>>& sink);

  // Calls read(whether edges need their properties, sink). With `picks_rows`, an edge that is left out would have to be
  // replaced by another, as for the latest or the first few.
  Status WithProperties(const PropertyChoice& choice, Order order, bool picks_rows, const EdgeAnswer& answer,
                        const std::function<Status(bool, const EdgeSink&)>& read);
  Status Stream(EdgeRequest request, uint64_t limit, const PropertyChoice& choice, const EdgeAnswer& answer);
  StatusOr<uint64_t> RestOf(uint64_t limit) const;
  StatusOr<bool> HasUnnamedEdge(std::string_view location, TimeRange range);

  Shard& shard_;
  const GraphSettings& settings_;
  const graphstore::Catalogue& catalogue_;
  QueryContext& context_;
  ResumePoint resume_;
  Explanation explanation_;
};

}  // namespace past::query
