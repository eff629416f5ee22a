// Says where in a graph edges may have been added, changed or removed, by times and hashes alone.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <absl/container/btree_map.h>
#include <absl/container/flat_hash_map.h>

#include "base/status.h"
#include "model/time.h"

namespace past::graphstore {

struct HashedRange {
  uint32_t hash = 0;
  TimeRange range;

  bool operator==(const HashedRange&) const = default;
};

// Each list ascends by hash and time, and its entries do not overlap. Entries of different lists may.
struct ChangeSet {
  std::vector<TimeRange> times;        // For all edges.
  std::vector<HashedRange> objects;    // By KeyHash.
  std::vector<HashedRange> locations;  // By LocationHash.

  bool empty() const { return times.empty() && objects.empty() && locations.empty(); }
  bool HasTime(Micros time) const;
  bool HasObject(uint32_t hash, Micros time) const;
  bool HasLocation(uint32_t hash, Micros time) const;

  // Leaves out what is not in the range.
  void Narrow(TimeRange range);

  bool operator==(const ChangeSet&) const = default;
};

// The format is in docs/reference/formats.md.
std::string EncodeChangeSet(const ChangeSet& set);
StatusOr<ChangeSet> DecodeChangeSet(std::string_view bytes);

// Makes a set that covers all that it is given, in about 20 MB at most. Where that would take too many entries, the set
// covers more: it first joins ever more distant entries of one object, and then turns the shortest into times for all.
class ChangeSetBuilder {
 public:
  struct Limits {
    size_t times = 4096;
    size_t objects = 200'000;
    size_t locations = 1024;
  };

  ChangeSetBuilder() = default;
  explicit ChangeSetBuilder(Limits limits) : limits_(limits) {}

  void AddTime(TimeRange range);
  void AddObject(uint32_t hash, TimeRange range);
  void AddLocation(uint32_t hash, TimeRange range);
  void Add(const ChangeSet& set);

  ChangeSet Finish() &&;

 private:
  void PutObject(uint32_t hash, TimeRange range);
  std::vector<HashedRange> TakeObjects();
  void CoarsenObjects();
  void JoinTimes();

  Limits limits_;
  std::vector<TimeRange> times_;
  size_t joined_times_ = 0;  // So many of the first ascend, and do not touch.

  // An object has one entry for each cell of 2^cell_bits_ microseconds in which a range begins.
  int cell_bits_ = 24;
  absl::flat_hash_map<std::pair<uint32_t, uint64_t>, TimeRange> objects_;
  absl::btree_map<uint32_t, TimeRange> locations_;
};

}  // namespace past::graphstore
