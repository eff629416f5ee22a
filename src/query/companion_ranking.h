#pragma once

#include <tuple>

#include <absl/container/flat_hash_map.h>

#include "query/companions.h"

namespace past {

// The best companions so far, in little memory. Each page has all matches of its objects.
class CompanionRanking {
 public:
  CompanionRanking(Shard& shard, const Encounters& encounters, const SimilarQuery& query, QueryContext& context)
      : shard_(shard), encounters_(encounters), query_(query), context_(context) {}

  // For scores, every page goes here before any is added.
  Status CountCrowds(const MatchPage& page);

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
  using Occasion = std::tuple<uint64_t, bool, int32_t>;  // A place and a day.

  Entry EntryOf(std::span<const Match> matches, const StringTable& long_keys);
  Status Discount(std::span<Entry> entries);
  Status AddScored(std::vector<Entry> fresh);
  void Cut();
  bool Before(const Entry& a, const Entry& b) const;

  Shard& shard_;
  const Encounters& encounters_;
  const SimilarQuery& query_;
  QueryContext& context_;
  absl::flat_hash_map<Occasion, uint64_t> crowds_;
  std::vector<Entry> entries_;
  StringTable long_keys_;
  std::vector<int32_t> days_;
};

}  // namespace past
