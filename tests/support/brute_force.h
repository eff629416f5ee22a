// The plain twin of the whole store: a set of edges, and each query as its definition reads.
#pragma once

#include <map>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "model/findings.h"

namespace past {

class BruteForce {
 public:
  void Add(std::span<const LocationRow> rows);

  // Each edge has a position, or a location that has one at its time.
  void Add(std::span<const Edge> edges);

  // For rules by road.
  using Roads = std::function<RoadDistance(Position from, Position to)>;
  struct RoadRules {
    Roads between;
    std::function<double(Position from, Position to)> least_m;  // Allowing for the positions' errors.
  };
  void UseRoads(RoadRules roads) { roads_ = std::move(roads); }

  std::vector<Edge> Trace(const TraceQuery& query) const;
  std::vector<Edge> Latest(const LatestQuery& query) const;
  std::vector<Edge> Visits(const VisitsQuery& query) const;
  std::vector<Edge> Export(TimeRange range) const { return Within(range, /*properties=*/true); }
  uint64_t Similarity(const SimilarityQuery& query) const;
  std::vector<Companion> Similar(const SimilarQuery& query) const;
  std::vector<Clone> Clones(const ClonesQuery& query) const;
  GraphStats Stats(TimeRange range) const;
  std::vector<Meeting> Meetings(const MeetingsQuery& query) const;
  std::vector<ImpossiblePair> Evidence(const EvidenceQuery& query) const;
  std::vector<ObjectSummary> FindObjects(const ObjectsQuery& query) const;

  // With only some of its edges.
  BruteForce Where(const std::function<bool(const Edge&)>& keep) const;

 private:
  std::vector<Edge> Within(TimeRange range, bool properties) const;

  RoadRules roads_;
  std::map<std::string, std::map<Micros, Position>> catalogue_;
  std::map<std::tuple<Micros, std::string, std::string, Position>, std::vector<Properties>> edges_;
};

}  // namespace past
