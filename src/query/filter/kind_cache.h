// A cache of whether properties have numbers or text, for validating conditions.
#pragma once

#include <map>

#include "base/clock.h"
#include "base/mutex.h"
#include "query/shard/kernels.h"

namespace past::query {

// Remembers that a property has a kind of value, so that queries seldom have to search for one. The absence of a kind
// is never cached, since the next write may bring such a value. Any number of threads may share it.
class KindCache {
 public:
  explicit KindCache(const Clock& clock) : clock_(clock) {}

  // What the shard answers, or answered a short while ago.
  StatusOr<KindSample> Find(Shard& shard, const KindRequest& request, QueryContext& context);

 private:
  struct Entry {
    KindSample sample;
    Instant expiry;
  };

  const Clock& clock_;
  Mutex mutex_;
  std::map<std::pair<uint64_t, KindRequest>, Entry> entries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::query
