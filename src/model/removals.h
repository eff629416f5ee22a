// What has been taken out of a graph: by erasures, and by retention.
//
// Edges are a set and replicas merge by union, so a merge would bring back removed edges unless removals are ordered.
// Erasures are therefore numbered. Whatever holds edges records the last erasure applied to them, and readers filter
// those edges through the later erasures.
#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/shared_list.h"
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
  uint64_t id = 0;                // Lets a restore undo this erasure; 0 for a dry run.
  std::vector<std::string> notes;
};

// See FindEdgesResponse in service.proto.
struct FoundEdges {
  std::vector<uint32_t> found_rows;
  std::vector<uint32_t> new_rows;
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

// A digest that identifies an object without storing its key: an HMAC keyed by the graph's id.
std::string ObjectDigest(uint64_t graph_id, std::string_view key);

struct Erasure {
  enum class Kind : uint8_t {
    kMatching,    // Removes the edges that meet the conditions below.
    kListed,      // Removes the edges of a list; see graphstore/removal/edge_list.h.
    kCorrection,  // Removes all other edges that have the object and time of one in the list.
    kStrays,      // Removes the edges that took a position from the catalogue which it no longer gives for their time.
  };

  uint64_t token = 0;  // Chosen by the caller, so that a repeated request erases once.
  Micros made = 0;
  std::string object_digest;  // Empty for any object.
  uint32_t object_hash = 0;
  std::string location;  // Empty for any.
  TimeRange range;
  Kind kind = Kind::kMatching;
  uint64_t list = 0;  // The digest of its list, if it has one. It then has no conditions, and `range` covers the list.

  // Whether it erases the whole object, including its properties.
  bool IsOfWholeObject() const { return !object_digest.empty() && location.empty() && range == TimeRange(); }

  bool operator==(const Erasure&) const = default;
};

// Checks the query, and gives it with its keys trimmed and each of its objects once in `objects`.
StatusOr<EraseQuery> Normalized(EraseQuery query);

// For a normalized query without `where`: one erasure for each object, or a single one if it names no object. The
// caller sets `token` and `made`.
std::vector<Erasure> ErasuresFor(const EraseQuery& query, uint64_t graph_id);

// What a legal hold keeps of one object, or of all. See model/holds.h.
struct HeldSpan {
  std::string hold;
  std::string object;  // Empty for any.
  TimeRange range;
  Micros placed = 0;
  Micros horizon = kFirstTime;  // As it was then. The edges before it had expired, and are not kept.
  bool is_inherited = false;    // It is a part of another hold's span from before that horizon.

  TimeRange kept() const { return range.Intersect({.begin = horizon}); }
  bool operator==(const HeldSpan&) const = default;
};

// How long after an erasure workers rewrite their files to purge it. The delay lets one rewrite serve many erasures.
constexpr Micros kPurgeAfter = kHour;
constexpr size_t kMaxErasures = 50'000;

struct Removals {
  uint64_t forgotten = 0;        // How many erasures every worker has purged; they are no longer listed.
  SharedList<Erasure> erasures;  // Numbered from forgotten + 1.
  Micros horizon = kFirstTime;   // Edges before this have expired, unless they are held.
  SharedList<HeldSpan> holds;

  // All edges before this have expired.
  Micros earliest_kept() const {
    Micros earliest = horizon;
    for (const HeldSpan& span : holds) earliest = std::min(earliest, span.kept().begin);
    return earliest;
  }

  uint64_t last() const { return forgotten + erasures.size(); }

  // The erasures numbered above `number`.
  std::span<const Erasure> After(uint64_t number) const {
    return std::span(erasures.data(), erasures.size()).subspan(std::clamp(number, forgotten, last()) - forgotten);
  }

  // Whether these come from `earlier` by adding and forgetting erasures. They do, unless a state has been abandoned.
  bool Extends(const Removals& earlier) const {
    if (forgotten < earlier.forgotten || last() < earlier.last()) return false;
    return earlier.last() <= forgotten ||
           After(earlier.last() - 1).front() == earlier.After(earlier.last() - 1).front();
  }

  bool operator==(const Removals&) const = default;
};

// The format is in docs/reference/formats.md. No removals encode to an empty string.
std::string EncodeRemovals(const Removals& removals);
StatusOr<Removals> DecodeRemovals(std::string_view bytes);

}  // namespace past
