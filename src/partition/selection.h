// The part of a layout that a read wants.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "model/time.h"
#include "partition/address_set.h"

namespace past {

struct Box {
  AddressRange addresses;
  TimeRange time;
};

// A union of boxes, cut into ascending strips of addresses that do not overlap.
class Selection {
 public:
  struct Strip {
    AddressRange addresses;
    std::span<const TimeRange> windows;  // Ascending, apart, and at least one.

    // The windows that share a moment with [first, last].
    std::span<const TimeRange> Touching(Micros first, Micros last) const {
      const auto begin = std::ranges::upper_bound(windows, first, {}, &TimeRange::end);
      return {begin, std::ranges::upper_bound(begin, windows.end(), last, {}, &TimeRange::begin)};
    }
    bool Covers(Micros first, Micros last) const {
      const std::span touching = Touching(first, first);
      return !touching.empty() && touching[0].Contains(last);
    }
  };

  Selection(const AddressSet& addresses, TimeRange time);

  // The boxes may overlap. Only their parts that lie `within` are kept.
  Selection(std::span<const Box> boxes, const AddressSet& within);

  Selection(Selection&&) = default;
  Selection(const Selection&) = delete;
  Selection& operator=(const Selection&) = delete;

  std::span<const Strip> strips() const { return strips_; }
  std::span<const Strip> Overlapping(AddressRange range) const;

  // From the earliest window to the latest.
  TimeRange hull() const { return hull_; }

 private:
  std::vector<TimeRange> windows_;
  std::vector<Strip> strips_;
  TimeRange hull_{.begin = kEndOfTime, .end = kFirstTime};
};

}  // namespace past
