// One graph on one worker.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <vector>

#include "base/change_index.h"
#include "base/mutex.h"
#include "base/stop_signal.h"
#include "graphstore/catalogue/catalogue_log.h"
#include "graphstore/change_log.h"
#include "graphstore/changes/change_journal.h"
#include "graphstore/disk/disk_guard.h"
#include "graphstore/log/round.h"
#include "graphstore/log/round_log.h"
#include "graphstore/log/tail_budget.h"
#include "graphstore/log/unconfirmed_rounds.h"
#include "graphstore/log/watermark.h"
#include "graphstore/object_table.h"
#include "graphstore/removal/edge_list_files.h"
#include "graphstore/removal/removal_records.h"
#include "graphstore/scan/snapshot.h"
#include "graphstore/segment/merge_policy.h"
#include "graphstore/store_options.h"

namespace past::graphstore {

class AlertLog;
class PendingItems;

// What the graphs of a store share.
struct StoreContext {
  explicit StoreContext(StoreOptions with) : options(std::move(with)), tails(options.flush_bytes) {}

  StoreOptions options;
  std::shared_ptr<Database> database;
  TailBudget tails;
  DiskGuard disk{database, tails};
  std::atomic<uint64_t> last_segment_id = 0;
  std::atomic<Instant> last_use = options.clock->Now();  // The last write or query, which merges give way to.

  Mutex changed_mutex;
  ChangeIndex<GraphId> changed ABSL_GUARDED_BY(changed_mutex);  // See GraphStore::ChangedSince.
};

// A log-structured set of edges in two layouts. A round goes to the log and to the tail in memory; a flush turns the
// tail into a segment of each layout; a merge turns segments into one. Any number of threads may share it. Once it is
// dropped, whatever would change it is NOT_FOUND.
class Graph {
 public:
  ~Graph();

  GraphId id() const { return id_; }
  std::shared_ptr<const Snapshot> snapshot() const;
  Database& database() const { return *store_->database; }
  ObjectTable& objects() { return objects_; }
  UnconfirmedRounds& unconfirmed() { return unconfirmed_; }
  const EdgeListFiles& edge_lists() const { return edge_lists_; }
  CatalogueLog& catalogue_log() { return catalogue_log_; }
  ChangeJournal& journal() { return journal_; }
  AlertLog& alerts() { return *alerts_; }
  PendingItems& pending() { return *pending_; }

  // For those two. It writes records of this graph, and tells the store if the disk fails.
  Status WriteRecords(const RecordBatch& batch) { return store_->disk.Note(database().Write(batch)); }

  // Call this before Append. False if the tails of the store are still full after `timeout`.
  StatusOr<bool> AwaitRoom(Duration timeout) { return store_->tails.AwaitRoom(timeout); }

  // After OK the edges survive a loss of power, and are in every later snapshot. Adding an edge twice is harmless, so a
  // failed call may be retried, and the rows that the stamp's round has brought before are not even stored again. Calls
  // that come together share one sync.
  Status Append(std::span<const RoundPart> parts, WriteStamp stamp = {});

  // Rises with every Append that succeeds, and never waits. No later opening of this directory gives less, so a lower
  // value reveals an older copy.
  uint64_t log_position() const ABSL_NO_THREAD_SAFETY_ANALYSIS { return log_.position(); }

  // Adds encoded steps to the catalogue, durably; see catalogue_change.h.
  Status AppendToCatalogue(std::span<const std::string> steps);

  // Tells later merges which rows to keep, and which epochs not to merge across; see Snapshot.
  void SetKeep(Keep keep, std::vector<uint64_t> drop_epochs = {});

  // Tells later flushes and merges which objects to keep together. It may be null.
  void SetLanePlan(std::shared_ptr<const LanePlan> plan);

  // Sets the erasures and the retention horizon, durably, for every later snapshot. For one thread at a time. They must
  // include the earlier ones, and the lists that they name must have been staged.
  Status SetRemovals(const Removals& removals);

  // See ChangeLog::Since. A snapshot taken afterwards has all those changes, and the mark survives a loss of power.
  StatusOr<Changes> ChangesSince(ChangeMark since);
  bool HasChangesSince(ChangeMark since);  // It writes nothing.

  // Says that a query has begun, so that merges give way to it.
  void NoteUse() const { store_->last_use = store_->options.clock->Now(); }

  // Has GraphStore::ChangedSince list the graph. Call it after writing objects; all other changes do it themselves.
  void NoteChange() const;

  // The methods from here to CutOut are defined in graph_upkeep.cc.

  // Moves all edges appended so far from the log to segments.
  Status Flush();

  // Does one merge in each layout that has one due, and says whether any had.
  StatusOr<bool> Merge(Pace pace, const StopSignal& stop);

  // Rewrites one segment of format 1, and says whether there was any.
  StatusOr<bool> Convert(const StopSignal& stop);

  // Computes missing seams, the cheapest first, for up to this much work as SeamCost counts it. A query does without a
  // seam that is missing. It is defined in graph_seams.cc.
  Status Stitch(uint64_t most_work, const StopSignal& stop);

  // Flushes, and merges each layout into one segment.
  Status Compact(const StopSignal& stop);

  // Migrates edges from format 1, where rows that differed only in their properties were one edge. It merges such rows
  // now, so that answers stay the same and all replicas agree, however far each had compacted.
  Status MergeProperties(const StopSignal& stop);

  // Rewrites the segments of the key layout since whose writing many objects have changed their groups.
  Status Regroup(const StopSignal& stop);

  // Frees the space of expired edges, in the segments that are small or at least a quarter expired.
  Status Expire(const StopSignal& stop);

  // Rewrites every file that may hold erased or expired data. A file that a query is reading is removed when the query
  // ends. It uses the disk's reserve, and is RESOURCE_EXHAUSTED at once if that is not enough.
  Status Purge(const StopSignal& stop);
  bool IsPurgeDue() const;
  uint64_t purged() const { return purged_; }  // The number of the last erasure that has been purged.

  // Rewrites a segment without its damaged blocks, whose edges must have been stored again.
  Status CutOut(const std::shared_ptr<const Segment>& segment, const Segment::Damage& damage, const StopSignal& stop);

  size_t tail_bytes() const { return tail_bytes_; }
  uint64_t DiskBytes() const ABSL_NO_THREAD_SAFETY_ANALYSIS;  // Reads an atomic of the log.
  bool IsIdle() const;

 private:
  friend class GraphStore;

  // An Append that waits for its turn at the log.
  struct Waiter {
    PreparedRound round;
    WriteStamp stamp;
    uint64_t arrival = 0;
    UnconfirmedRounds::Repeat repeat = UnconfirmedRounds::kAllNew;
    std::optional<Minutes> minutes;
    std::optional<Status> outcome;
  };

  // Reads the graph's records, if it has any, and replays its log. It changes no file. A graph that is new or of format
  // 1 has no watermark until StartWriting, which must come before any change.
  static StatusOr<std::shared_ptr<Graph>> Open(std::shared_ptr<StoreContext> store, GraphId id, GraphSettings settings,
                                               bool has_watermark);
  Status StartWriting();

  Graph(std::shared_ptr<StoreContext> store, GraphId id, GraphSettings settings);
  Status LoadCatalogue();
  Status LoadRemovals();
  Status LoadSegments();
  Status LoadSeams();
  Status LoadChanges();
  Status SaveChanges() ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  StatusOr<uint64_t> ReadNumber(RecordKind kind) const;
  Status ReplayLog(bool has_watermark);

  // Records that the graph is dropped, and retires its segments. GraphStore removes the rest.
  Status Drop();

  // Closes the files of the log. The next write begins a new one. Returns how many there are.
  size_t CloseLog();

  // About how much room a flush, or a purge, would need now.
  uint64_t FlushBytes() const ABSL_NO_THREAD_SAFETY_ANALYSIS;
  uint64_t PurgeBytes() const;

  bool IsLoggingChanges() const ABSL_NO_THREAD_SAFETY_ANALYSIS { return changes_.is_on(); }  // Reads an atomic.
  void Publish(const std::function<void(Snapshot&)>& change);
  void AddToTail(const PerLayout<TailRuns>& runs) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  StatusOr<std::vector<RoundPart>> PartsToAdd(const UnconfirmedRounds::Round& earlier, std::span<const RoundPart> parts,
                                              uint64_t epoch, UnconfirmedRounds::Repeat& repeat);
  bool RaiseEpoch(const UnconfirmedRounds::Round& round, uint64_t epoch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  void CommitWaiters() ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  StatusOr<bool> SweepAlerts(const StopSignal& stop);  // Says whether it removed anything.
  Status EmptyLog(const StopSignal& stop);

  // Replaces `old`, which are of one layout, by one segment with the edges of `sources`. With `throttled`, it gives way
  // to writes and queries. The caller checks that the disk has room.
  Status Replace(const Snapshot& from, const Segments& old, Segments sources, const StopSignal& stop,
                 bool throttled = false) ABSL_EXCLUSIVE_LOCKS_REQUIRED(merge_mutex_);
  Status FlushTail(uint64_t& flushed_rows);
  void Throttle(Layout layout, Duration worked) const;
  void StitchNew(uint64_t rows, const StopSignal& stop);
  Status RewriteEach(const std::function<bool(const Snapshot&, const Segment&)>& is_due, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(merge_mutex_);

  std::string WatermarkPath() const;
  Status CheckAlive() const;
  std::string SegmentKey(const Segment& segment) const;
  std::string SeamKey(SeamId seam) const;

  const std::shared_ptr<StoreContext> store_;
  const GraphId id_;
  ObjectTable objects_{store_->database, id_};
  CatalogueLog catalogue_log_{store_->database, id_};
  EdgeListFiles edge_lists_{store_->database, id_};
  ChangeJournal journal_{store_->database, id_};
  RemovalRecords removal_records_{id_};
  UnconfirmedRounds unconfirmed_;
  const std::unique_ptr<AlertLog> alerts_;
  const std::unique_ptr<PendingItems> pending_;
  std::atomic<uint64_t> arrivals_ = 0;
  std::atomic<uint64_t> purged_ = 0;
  std::atomic<bool> dropped_ = false;
  std::atomic<bool> merging_properties_ = false;
  std::atomic<size_t> tail_bytes_ = 0;
  std::atomic<Instant> last_write_ = store_->options.clock->Now();

  // Locks are taken in the order in which they stand here.
  Mutex merge_mutex_;
  Removals expired_at_ ABSL_GUARDED_BY(merge_mutex_);  // The horizon and the holds at the last Expire that succeeded.
  Mutex stitch_mutex_;                                 // Guards no data. Held while seams are computed.
  Mutex seam_mutex_;  // Guards no data. Keeps a seam from being recorded while one of its segments is replaced.
  Mutex flush_mutex_;
  uint64_t log_start_ ABSL_GUARDED_BY(flush_mutex_) = 0;

  mutable Mutex commit_mutex_;  // Keeps the log, the tail and the catalogue in step.
  RoundLog log_ ABSL_GUARDED_BY(commit_mutex_) = RoundLog(database().files(), database().log_directory(), id_);
  std::unique_ptr<Watermark> watermark_ ABSL_GUARDED_BY(commit_mutex_);  // Of the log's position.
  ChangeLog changes_ ABSL_GUARDED_BY(commit_mutex_);
  PerLayout<size_t> frozen_runs_ ABSL_GUARDED_BY(commit_mutex_);  // How many runs of the tail are being flushed.
  uint64_t flushes_ ABSL_GUARDED_BY(commit_mutex_) = 0;           // That have begun.

  mutable Mutex mutex_;  // Never held for long.
  std::shared_ptr<const Snapshot> snapshot_ ABSL_GUARDED_BY(mutex_);
  std::vector<Waiter*> waiters_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
