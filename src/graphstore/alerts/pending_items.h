// The edges that have been stored, and that a graph's rules have yet to be applied to. See docs/design/alerts.md.
#pragma once

#include <deque>
#include <optional>

#include "base/mutex.h"
#include "graphstore/change_log.h"

namespace past::graphstore {

class Graph;

// What one round has for one rule.
struct PendingPart {
  enum class Use : uint8_t {
    kSightings,  // Each edge is one, if it meets the rule's conditions.
    kTraces,     // The traces around the edges must be examined, or if there were too many, all traces in the minutes.
    kJams,       // It has only minutes.
  };

  uint64_t rule = 0;
  Use use = Use::kSightings;
  EdgeBatch edges;  // They have positions, and no sites.
  Minutes minutes;
};

struct PendingItem {
  uint64_t erased = 0;  // As in a WriteStamp.
  std::vector<PendingPart> parts;
};

std::string EncodePendingItem(const PendingItem& item);
StatusOr<PendingItem> DecodePendingItem(std::string_view bytes);

// The first and the last minute of each range, as they are stored.
std::vector<uint64_t> BoundsOf(const Minutes& minutes);
Minutes MinutesWithin(std::span<const uint64_t> bounds);

// One worker's items of one graph. No method gives an edge that has been erased or has expired. Any number of threads
// may share it.
class PendingItems {
 public:
  explicit PendingItems(Graph& graph) : graph_(graph) {}

  // After OK the item survives a loss of power. Calls that come together share one sync.
  Status Put(uint64_t id, std::string item);

  // Their records go with the next Put, or with a call that finds nothing to remove and nothing left. So
  // after a restart the items may be back.
  Status Remove(std::span<const uint64_t> ids);

  // The items that came first, up to about `max_bytes`.
  struct Page {
    std::vector<uint64_t> ids;
    std::vector<std::string> items;
    size_t left = 0;
  };
  StatusOr<Page> Oldest(size_t max_bytes);

  // Takes erased and expired edges out of the records, and says whether there were any.
  StatusOr<bool> Sweep();

 private:
  struct Waiter {
    uint64_t id = 0;
    std::string item;
    std::optional<Status> outcome;
  };

  std::string KeyOf(uint64_t id) const;
  Status LoadIds() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  StatusOr<bool> ApplyRemovals(std::string& item) const;  // Says whether it has changed the item.

  // Stores the items of the waiters, and deletes the records of those that have been removed.
  Status Commit(std::span<Waiter* const> waiters) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);

  Graph& graph_;
  Mutex write_mutex_;  // Held while records are written, and taken before `mutex_`. It guards the waiters' outcomes.
  Mutex mutex_;
  std::vector<Waiter*> waiters_ ABSL_GUARDED_BY(mutex_);
  // A scan of the records would pass over all that were ever deleted.
  std::deque<uint64_t> ids_ ABSL_GUARDED_BY(mutex_);
  bool has_loaded_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<uint64_t> removed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
