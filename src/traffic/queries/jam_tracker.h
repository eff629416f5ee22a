// Joining congested links into jams, and following those from one interval to the next.
#pragma once

#include <span>

#include <absl/container/flat_hash_map.h>

#include "query/shard/kernels.h"

namespace past::traffic {

// A jam takes the lowest number of those that had one of its places in the interval before. If a jam has fallen apart,
// the part with the least place has the first choice.
class JamTracker {
 public:
  // Gives the number of the jam that each end of a link is in. Intervals must come in order.
  const absl::flat_hash_map<uint32_t, uint64_t>& Number(int64_t interval, std::span<const query::LinkEnds> congested);

 private:
  int64_t interval_ = 0;
  uint64_t last_number_ = 0;
  absl::flat_hash_map<uint32_t, uint64_t> jams_;
};

}  // namespace past::traffic
