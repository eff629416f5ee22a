// A set of keys, against which every written edge can be tested.
#pragma once

#include <vector>

#include <absl/container/flat_hash_set.h>

#include "base/memory_charge.h"
#include "model/edge_batch.h"

namespace past::rules {

// A bitmap of the keys' hashes turns most other keys away with one read, and is small enough to stay in the processor's
// cache. It never changes, so any number of threads may share it.
class KeyIndex {
 public:
  // The keys are trimmed and distinct.
  explicit KeyIndex(std::span<const std::string> keys);
  KeyIndex(const KeyIndex&) = delete;

  size_t size() const { return codes_.size(); }
  bool empty() const { return codes_.empty(); }
  size_t MemoryBytes() const;

  bool Contains(std::string_view key) const { return codes_.contains(FindKey(key, long_keys_)); }

  // The rows, ascending, whose object is one of the keys.
  Column<uint32_t> RowsOfObjects(const EdgeBatch& edges) const;

 private:
  StringTable long_keys_;
  absl::flat_hash_set<KeyCode> codes_;
  std::vector<uint64_t> storage_;
  std::span<uint64_t> bits_;  // Within the storage. Its size is a power of two.
  MemoryCharge charge_;
};

}  // namespace past::rules
