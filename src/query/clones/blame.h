// The ranking behind `past blame`: which locations cause the most clones.
#pragma once

#include "query/shard/kernels.h"

namespace past::query {

// Finds the locations that explain many clones. One with a wrong clock makes its neighbours take part too, so each
// clone is blamed on one end only: first the location with the most takes all of its own, then the one with the most of
// the rest, and so on.
class BlameTally {
 public:
  explicit BlameTally(QueryContext& context) : context_(context) {}

  Status Add(const std::vector<Clone>& clones);

  // Sends the first `limit` locations, or all if it is 0. It asks `shard` how many edges each of them has.
  Status Send(Shard& shard, TimeRange range, uint64_t limit, const Sink<std::vector<BlamedLocation>>& sink);

 private:
  struct Place {
    std::pair<Micros, Position> latest{kFirstTime, kNoPosition};
    std::vector<uint32_t> partners;  // The other end of each of its clones.
    uint64_t blamed = 0;
  };

  uint32_t PlaceOf(const Sighting& sighting);
  std::vector<uint32_t> Apportion();

  QueryContext& context_;
  StringTable keys_;
  std::vector<Place> places_;
  uint64_t clones_ = 0;
};

}  // namespace past::query
