// What has been taken out of a graph: by erasures, and by retention.
//
// Edges are a set and copies are joined by union, so a removal must be ordered or a union would undo it. Erasures are
// numbered, and whatever holds edges records the last one that it has taken into account. Later ones filter it.
#pragma once

#include <algorithm>
#include <optional>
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
  std::vector<std::string> objects;  // Any of these, or `object`.
  std::vector<std::string> where;    // Conditions, as for a query.
  bool all_objects = false;          // Needed if it names neither an object nor a location.
  bool dry_run = false;              // Only count.
};

struct Erased {
  std::optional<uint64_t> edges;  // Nothing if a part of the graph could not be read to count them.
  uint64_t id = 0;                // By which a restore can be told to undo it; 0 for a dry run.
  std::vector<std::string> notes;
};

// An erasure that a restore would apply.
struct RecordedErasure {
  uint64_t id = 0;
  std::string graph;
  Micros made = 0;
  uint64_t objects = 0;  // How many it names.
  bool by_location = false;
  bool by_condition = false;
  TimeRange range;
};

// Stands for an object where its key must not be kept. It is keyed by the graph's id.
std::string ObjectDigest(uint64_t graph_id, std::string_view key);

struct Erasure {
  enum class Kind : uint8_t {
    kMatching,    // It takes the edges that meet the conditions below.
    kListed,      // It takes the edges of a list; see graphstore/removal/edge_list.h.
    kCorrection,  // It takes all other edges that have the object and time of one in the list.
  };

  uint64_t token = 0;  // The caller's, so that a request that comes twice erases once.
  Micros made = 0;
  std::string object_digest;  // Empty for any object.
  uint32_t object_hash = 0;
  std::string location;  // Empty for any.
  TimeRange range;
  Kind kind = Kind::kMatching;
  uint64_t list = 0;  // The digest of its list, if it has one. It then has no conditions, and `range` covers the list.

  // Whether it takes the object's properties too.
  bool IsOfWholeObject() const { return !object_digest.empty() && location.empty() && range == TimeRange(); }

  bool operator==(const Erasure&) const = default;
};

// Checks the query, and gives it with its keys trimmed and each of its objects once in `objects`.
StatusOr<EraseQuery> Normalized(EraseQuery query);

// For such a query without `where`: one erasure for each object, or else one. The caller sets `token` and `made`.
std::vector<Erasure> ErasuresFor(const EraseQuery& query, uint64_t graph_id);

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
