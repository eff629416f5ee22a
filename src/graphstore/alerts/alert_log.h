// One worker's copy of a graph's alert log, with an index of the alerts' ids. See docs/design/alerts.md.
#pragma once

#include <compare>
#include <map>
#include <optional>
#include <span>

#include "base/mutex.h"
#include "base/stop_signal.h"
#include "graphstore/alerts/alert_entry.h"

namespace past::graphstore {

class Graph;
class RecordBatch;

struct AlertHead {
  uint64_t last = 0;     // It has all entries up to this one, except those that it has swept away.
  uint64_t epoch = 0;    // The last in which a sequencer found or made it level with the others.
  std::string progress;  // Of the rules, as of that entry.
};

// Orders the requests of all sequencers.
struct Ballot {
  uint64_t epoch = 0;
  uint64_t step = 0;

  auto operator<=>(const Ballot&) const = default;
};

// No method gives an alert whose edges have been erased or have expired. Any number of threads may share it.
class AlertLog {
 public:
  explicit AlertLog(Graph& graph) : graph_(graph) {}

  StatusOr<AlertHead> head() const;

  // Gives the head, and from then on refuses earlier ballots, with ABORTED.
  StatusOr<AlertHead> Promise(Ballot ballot);

  // Puts the entries, which ascend from `from` to `head.last`, in place of all from that number on. After OK they
  // survive a loss of power. It also makes the promise.
  Status Write(Ballot ballot, uint64_t from, std::vector<AlertEntry> entries, const AlertHead& head);

  // Empty if there is none.
  StatusOr<AlertEntry> Read(uint64_t number) const;

  // Visits the entries in [first, last], until `visit` gives false. It may take its time, and change the entry.
  Status ForEach(uint64_t first, uint64_t last, const std::function<StatusOr<bool>(AlertEntry&)>& visit) const;

  // For each id or quiet key, the alert that has it.
  struct Found {
    uint64_t position = 0;
    Micros time = 0;
  };
  StatusOr<std::vector<std::optional<Found>>> Find(std::span<const std::string> keys) const;

  // What a sweep removes beside what has been erased or has expired.
  struct Obsolete {
    std::function<bool(uint64_t rule)> is_dropped;  // Then its definition goes, and if it is a watch's, its alerts.
    Micros watched_before = kFirstTime;             // The alerts of watches that were raised before this go too.
  };

  // Deletes those records, and says whether there were any.
  StatusOr<bool> Sweep(const Obsolete& obsolete, const StopSignal& stop);

 private:
  std::string EntryKey(uint64_t number) const;
  std::string IndexKey(std::string_view key) const;

  // These two give entries as they are stored. The second gives the first few of [first, last].
  StatusOr<AlertEntry> ReadStored(uint64_t number) const;
  StatusOr<std::vector<AlertEntry>> ReadPage(uint64_t first, uint64_t last) const;

  void ApplyRemovals(AlertEntry& entry) const;
  Status CheckBallot(Ballot ballot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  void AddToIndex(const AlertEntry& entry, RecordBatch& batch) const;
  Status RemoveFromIndex(uint64_t number, const LoggedAlert& alert, RecordBatch& batch) const;
  Status Mark(const AlertEntry& marks, uint64_t before, std::map<uint64_t, AlertEntry>& changed) const;
  Status SweepEntry(const AlertEntry& stored, const Obsolete& obsolete, RecordBatch& batch) const;

  Graph& graph_;
  Mutex write_mutex_;
  Ballot promised_ ABSL_GUARDED_BY(write_mutex_);  // A restart begins a new epoch, so this need not be stored.
};

}  // namespace past::graphstore
