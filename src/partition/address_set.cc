#include "partition/address_set.h"

#include <algorithm>

namespace past {

AddressSet::AddressSet(std::vector<AddressRange> ranges) {
  std::ranges::sort(ranges);
  for (const AddressRange range : ranges) {
    if (!ranges_.empty() && range.first <= ranges_.back().last + 1) {
      ranges_.back().last = std::max(ranges_.back().last, range.last);
    } else {
      ranges_.push_back(range);
    }
  }
}

std::span<const AddressRange> AddressSet::Overlapping(AddressRange range) const {
  const auto begin = std::ranges::lower_bound(ranges_, range.first, {}, &AddressRange::last);
  return {begin, std::ranges::upper_bound(begin, ranges_.end(), range.last, {}, &AddressRange::first)};
}

AddressSet AddressSet::Union(const AddressSet& other) const {
  std::vector<AddressRange> both = ranges_;
  both.insert(both.end(), other.ranges_.begin(), other.ranges_.end());
  return AddressSet(std::move(both));
}

AddressSet AddressSet::Intersect(const AddressSet& other) const {
  AddressSet common;
  for (const AddressRange ours : ranges_) {
    for (const AddressRange theirs : other.Overlapping(ours)) common.ranges_.push_back(ours.Intersect(theirs));
  }
  return common;
}

AddressSet AddressSet::Without(const AddressSet& other) const {
  AddressSet gaps;
  Address next = 0;
  for (const AddressRange range : other.ranges_) {
    if (range.first > next) gaps.ranges_.push_back({.first = next, .last = range.first - 1});
    next = range.last + 1;
  }
  if (next <= kLastAddress) gaps.ranges_.push_back({.first = next, .last = kLastAddress});
  return Intersect(gaps);
}

}  // namespace past
