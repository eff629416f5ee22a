// What has been taken out of a graph: by erasures, and by retention.
//
// Edges are a set and copies are joined by union, so a removal must be ordered or a union would undo it. Erasures are
// numbered, and whatever holds edges records the last one that it has taken into account. Later ones filter it.
#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "base/status.h"
#include "model/time.h"

namespace past {

// The edges that meet all the conditions that are given.
struct EraseQuery {
  std::string object;
  std::string location;
  TimeRange range;
};

// Stands for an object where its key must not be kept. It is keyed by the graph's id.
std::string ObjectDigest(uint64_t graph_id, std::string_view key);

struct Erasure {
  uint64_t token = 0;  // The caller's, so that a request that comes twice erases once.
  Micros made = 0;
  std::string object_digest;  // Empty for any object.
  uint32_t object_hash = 0;
  std::string location;  // Empty for any.
  TimeRange range;

  // Whether it takes the object's properties too.
  bool IsOfWholeObject() const { return !object_digest.empty() && location.empty() && range == TimeRange(); }

  bool operator==(const Erasure&) const = default;
};

// Checks the query. The caller sets `token` and `made`.
StatusOr<Erasure> MakeErasure(const EraseQuery& query, uint64_t graph_id);

// Workers rewrite their files without what an erasure took, so long after it. One rewrite then serves many erasures.
constexpr Micros kPurgeAfter = kHour;
constexpr size_t kMaxErasures = 50'000;

struct Removals {
  uint64_t forgotten = 0;         // So many erasures have left no trace on any worker, and are no longer listed.
  std::vector<Erasure> erasures;  // Numbered from forgotten + 1.
  Micros horizon = kFirstTime;    // Edges before this have expired.

  uint64_t last() const { return forgotten + erasures.size(); }

  // Those with a higher number.
  std::span<const Erasure> After(uint64_t number) const {
    return std::span(erasures).subspan(std::clamp(number, forgotten, last()) - forgotten);
  }

  bool operator==(const Removals&) const = default;
};

// See docs/formats.md. No bytes are no removals.
std::string EncodeRemovals(const Removals& removals);
StatusOr<Removals> DecodeRemovals(std::string_view bytes);

}  // namespace past
