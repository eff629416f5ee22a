// Merging the matches that several threads or workers have found.
#pragma once

#include <span>

#include "base/mutex.h"
#include "query/shard/kernels.h"

namespace past::query {

// Appends a match that is not before the last one, or adds it to that one if they have the same object, place and day.
void AppendSorted(const Match& match, std::vector<Match>& matches);

// Adds up matches in bounded memory: when there are too many it gives up the objects with the higher hashes, which a
// later pass takes up. Any number of threads may share it.
class MatchTally {
 public:
  MatchTally(AddressRange hashes, const QueryContext& context);

  // The hashes that are still counted.
  AddressRange hashes() const {
    const MutexLock lock(mutex_);
    return {.first = first_hash_, .last = page_.last_hash};
  }

  // `long_keys` is the table of the matches' long object keys.
  Status Add(std::span<const Match> matches, const StringTable& long_keys);
  Status Add(const MatchPage& page);

  MatchPage Finish() &&;

  // Whether the query may hold a page of so many matches, which only one companion can make larger than usual.
  static Status Afford(const QueryContext& context, size_t matches) {
    return context.Afford(matches * 2 * sizeof(Match), "the places and days shared with one companion",
                          "narrow the time range");
  }

 private:
  void Combine() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const QueryContext& context_;
  const Address first_hash_;
  mutable Mutex mutex_;
  MatchPage page_ ABSL_GUARDED_BY(mutex_);
  size_t combine_at_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::query
