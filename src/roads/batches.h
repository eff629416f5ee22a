// A parallel loop over many small pieces of work.
#pragma once

#include <algorithm>

#include "base/parallel.h"

namespace past::roads {

// Calls work(begin, end) on all cores, for the stretches of `step` indices that make up [0, count).
template <typename Work>
Status InBatches(size_t count, size_t step, Work work) {
  return ParallelFor((count + step - 1) / step,
                     [&](size_t batch) -> Status { return work(batch * step, std::min(count, (batch + 1) * step)); });
}

}  // namespace past::roads
