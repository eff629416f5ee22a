// The addresses of a layout that one worker reads.
#pragma once

#include <functional>

#include "partition/address_set.h"

namespace past {

// Some of a layout's addresses. Hashed units and the members of groups are too many to list, so a test may narrow the
// ranges.
struct Share {
  AddressSet addresses = AddressSet::All();
  std::function<bool(Address)> keep;  // If empty, all of `addresses`.

  bool Contains(Address address) const { return addresses.Contains(address) && (!keep || keep(address)); }
};

}  // namespace past
