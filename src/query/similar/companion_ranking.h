// Scoring and ranking the companions of an object.
#pragma once

#include <cmath>
#include <tuple>

#include <absl/container/flat_hash_map.h>

#include "query/calendar.h"
#include "query/similar/companions.h"
#include "query/similar/spots.h"

namespace past::query {

// Keeps only the best companions so far. Each page must hold all matches of its objects.
class CompanionRanking {
 public:
  CompanionRanking(Shard& shard, const Encounters& encounters, const SimilarQuery& query, QueryContext& context)
      : shard_(shard),
        encounters_(encounters),
        query_(query),
        context_(context),
        calendar_(context.zone()),
        spots_(encounters.within.distance_m) {}

  // If scores are wanted, call CountOwn for each of the object's edges and then CountCrowds for every page, before the
  // first Add.
  Status CountOwn(PlaceId place, Position position, Micros time);
  void CountCrowds(const MatchPage& page);

  Status Add(const MatchPage& page);
  Status Send(const Sink<std::vector<Companion>>& sink);

 private:
  struct Entry {
    KeyCode object = kNoKey;
    uint64_t pairs = 0;
    uint32_t places = 0;
    uint32_t days = 0;
    double score = 0;
  };
  // The object at one place on one day.
  struct Occasion {
    uint64_t edges = 0;
    uint64_t crowd = 0;  // The others that were near.
    uint32_t spot = 0;
    uint64_t edges_at_spot = 1;  // On that day, at all places of the spot.

    // Of each edge. Whole numbers, so that the order of a sum cannot change a score.
    uint64_t weight() const {
      return static_cast<uint64_t>(1e9 / std::sqrt(static_cast<double>(1 + crowd))) / edges_at_spot;
    }
  };

  // Null if the match is of an edge that arrived after the object's edges were counted, which can happen in a cluster.
  Occasion* OccasionOf(const Match& match);
  Entry EntryOf(std::span<const Match> matches, const StringTable& long_keys);
  Status Discount(std::span<Entry> entries);
  Status AddScored(std::vector<Entry> fresh);
  void Cut();
  bool Before(const Entry& a, const Entry& b) const;

  Shard& shard_;
  const Encounters& encounters_;
  const SimilarQuery& query_;
  QueryContext& context_;
  Calendar calendar_;
  absl::flat_hash_map<std::tuple<uint64_t, bool, int64_t>, Occasion> occasions_;
  Spots spots_;
  absl::flat_hash_map<std::pair<uint32_t, int64_t>, uint64_t> edges_by_spot_;  // And by day.
  uint64_t own_edges_ = 0;
  uint64_t own_weight_ = 0;
  std::vector<Entry> entries_;
  StringTable long_keys_;
  std::vector<int32_t> days_;
  std::vector<uint32_t> shared_spots_;
};

}  // namespace past::query
