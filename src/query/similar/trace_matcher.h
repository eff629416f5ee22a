// Matching one object's trace against the stored edges, however many matches there are.
#pragma once

#include <functional>

#include "query/similar/companions.h"

namespace past::query {

// Sends the trace to the shard as probes, a part at a time, and adds up what comes back. For one thread.
class TraceMatcher {
 public:
  using PageSink = std::function<Status(const MatchPage&)>;

  TraceMatcher(Shard& shard, const Encounters& encounters, QueryContext& context)
      : shard_(shard), encounters_(encounters), context_(context) {}

  // The same place always gets the same id, even if the trace grows between two readings.
  PlaceId PlaceOf(const EdgeBatch& edges, size_t row);

  StatusOr<MatchPage> MatchOne(const std::string& other);

  // Passes on the matches of all other objects. Each page holds all the matches of its objects.
  Status MatchAll(const PageSink& take);

 private:
  class SpilledMatches;

  Status ForEachRequest(MatchRequest request, const std::function<Status(MatchRequest&)>& ask);
  StatusOr<MatchPage> MatchInMemory(const MatchRequest& request);
  StatusOr<bool> MatchOnDisk(AddressRange hashes, const PageSink& take);
  Status MatchInStretches(const MatchRequest& whole, SpilledMatches& matches);

  Shard& shard_;
  const Encounters& encounters_;
  QueryContext& context_;
  StringTable long_places_;
  Micros stretch_ = kEndOfTime - kFirstTime;  // About how much time fits a page.
};

}  // namespace past::query
