// Merging the counts of several threads or workers.
#pragma once

#include <algorithm>

#include <absl/container/flat_hash_map.h>

#include "base/mutex.h"
#include "query/shard/kernels.h"

namespace past::query {

// Adds up counts of different objects. Any number of threads may share it.
class CountTally {
 public:
  explicit CountTally(const QueryContext& context) : context_(context) {}

  Status Add(CountPage page) {
    const MutexLock lock(mutex_);
    for (CountRow& row : page.rows) {
      const auto [known, is_new] = counts_.try_emplace({row.time, std::move(row.key)});
      if (is_new) bytes_ += kBytesPerRow + (2 * known->first.second.size());
      known->second.first += row.edges;
      known->second.second += row.objects;
    }
    return Afford(context_, bytes_);
  }

  CountPage Finish() && {
    const MutexLock lock(mutex_);
    CountPage page;
    for (const auto& [key, counts] : counts_) page.rows.push_back({key.first, key.second, counts.first, counts.second});
    std::ranges::sort(page.rows, {}, [](const CountRow& row) { return std::tie(row.time, row.key); });
    return page;
  }

  static constexpr size_t kBytesPerRow = 192;

  static Status Afford(const QueryContext& context, size_t bytes) {
    return context.Afford(bytes, "the counts of one interval", "give a shorter {interval}");
  }

 private:
  const QueryContext& context_;
  Mutex mutex_;
  absl::flat_hash_map<std::pair<Micros, std::string>, std::pair<uint64_t, uint64_t>> counts_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace past::query
