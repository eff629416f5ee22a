#pragma once

#include <mutex>
#include <span>

#include "query/shard/kernels.h"

namespace past::query {

// Adds up matches in bounded memory: when there are too many it gives up the objects with the higher hashes, which a
// later pass takes up. Any number of threads may share it.
class MatchTally {
 public:
  MatchTally(AddressRange hashes, const QueryContext& context);

  // The hashes that are still counted.
  AddressRange hashes() const;

  // `long_keys` goes with the matches' objects.
  Status Add(std::span<const Match> matches, const StringTable& long_keys);
  Status Add(const MatchPage& page);

  MatchPage Finish() &&;

 private:
  void Combine();

  const QueryContext& context_;
  const Address first_hash_;
  mutable std::mutex mutex_;
  MatchPage page_;
  size_t combine_at_;
};

}  // namespace past::query
