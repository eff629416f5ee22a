#pragma once

#include <map>
#include <mutex>

#include <absl/functional/function_ref.h>

#include "base/clock.h"
#include "graphstore/disk/keys.h"
#include "query/shard.h"

namespace past::query {

// Remembers that a property has a kind of value, so that the search for one costs queries next to nothing. That it
// lacks a kind is never remembered, since the next write may bring one. Any number of threads may share it.
class KindCache {
 public:
  explicit KindCache(const Clock& clock) : clock_(clock) {}

  // What `search` gives, or gave a short while ago.
  StatusOr<KindSample> Find(graphstore::GraphId graph, const KindRequest& request,
                            absl::FunctionRef<StatusOr<KindSample>()> search);

 private:
  struct Entry {
    KindSample sample;
    Instant expiry;
  };

  const Clock& clock_;
  std::mutex mutex_;
  std::map<std::pair<graphstore::GraphId, KindRequest>, Entry> entries_;
};

}  // namespace past::query
