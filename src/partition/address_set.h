// A set of addresses.
#pragma once

#include <span>
#include <vector>

#include "partition/address.h"

namespace past {

// Addresses, as ascending ranges that neither overlap nor touch.
class AddressSet {
 public:
  AddressSet() = default;
  explicit AddressSet(AddressRange range) : ranges_{range} {}

  // The ranges may overlap, and come in any order.
  explicit AddressSet(std::vector<AddressRange> ranges);

  static AddressSet All() { return AddressSet(AddressRange()); }

  bool empty() const { return ranges_.empty(); }
  const std::vector<AddressRange>& ranges() const { return ranges_; }

  // The ranges that share an address with `range`.
  std::span<const AddressRange> Overlapping(AddressRange range) const;
  bool Contains(Address address) const { return !Overlapping({.first = address, .last = address}).empty(); }

  AddressSet Union(const AddressSet& other) const;
  AddressSet Intersect(const AddressSet& other) const;
  AddressSet Without(const AddressSet& other) const;

  bool operator==(const AddressSet&) const = default;

 private:
  std::vector<AddressRange> ranges_;
};

}  // namespace past
