// Adding up hops by link and interval.
#pragma once

#include <mutex>

#include <absl/container/flat_hash_map.h>

#include "base/pool.h"
#include "query/shard.h"

namespace past {

// Any number of threads may share it. Whatever takes more memory than the query has is RESOURCE_EXHAUSTED.
class HopTally {
 public:
  // For one thread at a time. Hops are only put aside, since they are quicker to add up an interval at a time.
  class Heap {
   public:
    // The hops of one interval. They lie in chunks, so that none is ever moved.
    struct Pile {
      Column<HopSum> open;
      std::vector<Column<HopSum>> full;
    };

    // Valid until the next call, or Tidy.
    Pile& PileOf(int64_t interval) { return piles_[interval]; }

    void Add(Pile& pile, const HopSum& sum) {
      Column<HopSum>& open = pile.open;
      if (open.size() == open.capacity()) Grow(pile);
      __builtin_prefetch(open.data() + std::min(open.size() + 4, open.capacity()),
                         1);  // Too many grow for the processor to see.
      open.push_back(sum);
    }

   private:
    friend HopTally;
    void Grow(Pile& pile);

    absl::flat_hash_map<int64_t, Pile> piles_;
    size_t room_ = 0;  // In rows.
  };

  explicit HopTally(const QueryContext& context);

  uint32_t PlaceNumber(std::string_view location, Position position);
  uint32_t LinkNumber(LinkEnds ends);

  Pool<Heap>::Loan Borrow() { return heaps_.Borrow(); }

  // Call it after every so many hops.
  Status Tidy(Heap& heap);

  Status Add(const HopPage& page);

  // Once all heaps are back.
  StatusOr<HopPage> Finish() &&;

 private:
  const QueryContext& context_;
  Pool<Heap> heaps_;
  std::mutex mutex_;
  StringTable locations_;
  std::vector<Position> positions_;
  std::vector<LinkEnds> links_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> link_numbers_;
};

}  // namespace past
