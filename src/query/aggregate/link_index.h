// The links between pairs of sites, for a look-up at every hop.
#pragma once

#include "query/aggregate/hop_tally.h"

namespace past::query {

// A hash table with linear probing. It may be far larger than the processor's cache, so each key lies beside its value,
// and one prefetch nearly always brings all that Find reads. For one thread at a time.
class LinkIndex {
 public:
  // Null if there is none.
  const HopTally::Link* Find(SiteId from, SiteId to) const {
    const Slot& slot = slots_[SlotOf(from, to)];
    return slot.from == kNoSite ? nullptr : &slot.link;
  }

  void Prefetch(SiteId from, SiteId to) const { __builtin_prefetch(&slots_[HomeOf(from, to)]); }

  // The pair must be new, and neither may be kNoSite.
  void Add(SiteId from, SiteId to, HopTally::Link link) {
    if (++size_ > slots_.size() / 2) Grow();
    slots_[SlotOf(from, to)] = {from, to, link};
  }

 private:
  struct Slot {
    SiteId from = kNoSite;
    SiteId to = kNoSite;
    HopTally::Link link;
  };

  // It takes the top bits, so that Grow reads and writes in order.
  size_t HomeOf(SiteId from, SiteId to) const {
    const uint64_t pair = (static_cast<uint64_t>(from) << 32) | static_cast<uint64_t>(to);
    const uint64_t mixed = pair * 0x9E3779B97F4A7C15;
    return ((mixed ^ (mixed >> 32)) * 0x9E3779B97F4A7C15) >> shift_;
  }

  // That has the pair, or else is free for it.
  size_t SlotOf(SiteId from, SiteId to) const {
    size_t at = HomeOf(from, to);
    while ((slots_[at].from != from || slots_[at].to != to) && slots_[at].from != kNoSite)
      at = (at + 1) & (~uint64_t{0} >> shift_);
    return at;
  }

  void Grow() {
    --shift_;
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.from != kNoSite) slots_[SlotOf(slot.from, slot.to)] = slot;
    }
  }

  int shift_ = 56;
  std::vector<Slot> slots_ = std::vector<Slot>(size_t{1} << (64 - shift_));
  size_t size_ = 0;
};

}  // namespace past::query
