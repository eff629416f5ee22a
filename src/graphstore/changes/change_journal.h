// Remembers in which epoch which parts of a graph have changed on this worker, for the export of changes.
//
// An entry is an epoch and a ChangeSet. It is always safe for an entry to cover more than has changed, or to have a
// later epoch. Edges get their entries when they are flushed, from the epochs of the tail's runs, so a write pays
// nothing. Until then the tail stands in for those entries. See docs/design/cluster-protocols.md.
#pragma once

#include <atomic>
#include <functional>
#include <map>

#include "base/mutex.h"
#include "graphstore/changes/change_set.h"
#include "graphstore/disk/keys.h"
#include "graphstore/removal/edge_list_files.h"
#include "graphstore/scan/snapshot.h"

namespace past::graphstore {

// Any number of threads may share it. It is off, and stores nothing, until KeepFrom turns it on.
class ChangeJournal {
 public:
  struct Entry {
    uint64_t epoch = 0;
    std::string changes;  // Encoded.
  };

  ChangeJournal(std::shared_ptr<Database> database, GraphId graph) : database_(std::move(database)), graph_(graph) {}

  Status Load();
  bool is_on() const { return first_epoch_ != 0; }

  // Durably deletes the entries of earlier epochs, and has later ones kept. With 0 it deletes all, and is off. To turn
  // it on, call this before anything is written in that epoch. For one thread at a time.
  Status KeepFrom(uint64_t epoch);

  // Says that the graph has hardly any edge later than `newest` as `epoch` begins. From then on, later edges take one
  // range of time together, and no entry each. Only the size of entries depends on it.
  void SetNewest(uint64_t epoch, Micros newest);

  // These three are durable. Call the first two before the change takes effect.
  Status Note(uint64_t epoch, const ChangeSet& changes);
  Status NoteErasures(uint64_t epoch, std::span<const Erasure> erasures, const EdgeListFiles& lists);
  Status Merge(std::span<const Entry> entries);  // Of another worker. It skips those that it has.

  // Adds the entries for runs of the key layout to the write that lists their segments.
  void NoteFlush(const TailRuns& runs, RecordBatch& batch) const;

  // Visits the entries from an epoch on, which cover all changes that the snapshot has. ABORTED if KeepFrom has taken
  // some of them, or takes them meanwhile.
  Status ForEachSince(uint64_t epoch, const Snapshot& snapshot, const std::function<Status(Entry)>& visit) const;

 private:
  std::vector<Entry> EntriesFor(const TailRuns& runs, uint64_t since) const;
  Micros NewestBefore(uint64_t epoch) const;
  std::string FirstKey(uint64_t epoch) const { return Numbered(RecordKey(graph_, RecordKind::kJournalEntry), epoch); }
  std::string KeyOf(const Entry& entry) const;

  const std::shared_ptr<Database> database_;
  const GraphId graph_;
  std::atomic<uint64_t> first_epoch_ = 0;
  uint64_t saved_first_epoch_ = 0;

  mutable Mutex mutex_;
  std::map<uint64_t, Micros> newest_ ABSL_GUARDED_BY(mutex_);  // By epoch.
};

}  // namespace past::graphstore
