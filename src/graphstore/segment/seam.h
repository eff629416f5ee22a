// A seam lists the fastest hops between two segments of the key layout, which neither segment knows of by itself.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "partition/address.h"

namespace past::graphstore {

struct FastHop {
  Address address = 0;
  Micros time = 0;      // When it ends.
  float speed_mps = 0;  // An upper bound.
};

struct Seam {
  std::string Encode() const;
  static StatusOr<Seam> Decode(std::string_view record);

  float floor_mps = 0;        // Every hop that is faster than this is listed.
  std::vector<FastHop> hops;  // The fastest first.
};

// By the ids of the two segments, the lower first.
using SeamId = std::pair<uint64_t, uint64_t>;
using Seams = std::map<SeamId, std::shared_ptr<const Seam>>;

}  // namespace past::graphstore
