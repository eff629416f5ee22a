// All graphs in one data directory.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "base/thread.h"
#include "graphstore/graph.h"

namespace past::graphstore {

class GraphStore;

// The graphs that some periodic work has yet to finish with. A graph comes back whenever it changes. For one thread.
class GraphQueue {
 public:
  explicit GraphQueue(const GraphStore& store) : store_(store) {}

  std::vector<std::shared_ptr<Graph>> List();
  void Remove(const Graph& graph) { waiting_.erase(graph.id()); }
  void AddAll() { mark_ = 0; }

 private:
  const GraphStore& store_;
  uint64_t mark_ = 0;
  std::set<GraphId> waiting_;
};

// Opens and recovers the graphs, and flushes and merges them in the background. Any number of threads may share it.
class GraphStore {
 public:
  // DATA_LOSS if something that was acknowledged is damaged or missing, and then no file has been changed.
  static StatusOr<std::unique_ptr<GraphStore>> Open(const StoreOptions& options);

  // Stops the background work, and leaves the files as a crash would. Call Close() first, so that the next start need
  // not replay the logs.
  ~GraphStore() { StopBackground(); }

  // Flushes every graph, and does such merges as are quick, as far as the disk has room. No write may be under way.
  Status Close();

  // Null if there is none.
  std::shared_ptr<Graph> Find(GraphId id) const;

  // By id. Several may have one name.
  std::vector<std::shared_ptr<Graph>> List() const;

  // The graphs that have been opened, changed or dropped since `mark`, which begins as 0 and is moved on. It takes no
  // time for the others, so work in the background costs nothing for a graph that is idle.
  std::vector<GraphId> ChangedSince(uint64_t& mark) const;

  // Creates the graph, or changes its settings. Another graph of that name stays.
  StatusOr<std::shared_ptr<Graph>> Put(GraphId id, const GraphSettings& settings);

  // After OK no file holds data of the graph, except that a file which a query is reading is removed when the query
  // ends. OK if there is no such graph. Once Find no longer returns the graph, the store finishes the drop by itself,
  // even after a failure or a crash.
  Status Drop(GraphId id);

  // For `past check`: a sentence for each file that has been set aside, and for each drop that could not be finished.
  std::vector<std::string> Problems() const;

  DiskGuard& disk() const { return context_->disk; }
  Database& database() { return *context_->database; }

 private:
  explicit GraphStore(const StoreOptions& options) : context_(std::make_shared<StoreContext>(options)) {}

  Status LoadGraphs(std::vector<std::shared_ptr<Graph>>& unmigrated);
  Status StartWriting();
  void ResizeReserve();
  Status FlushIfItFits(Graph& graph);

  Status FinishDrop(GraphId id) ABSL_EXCLUSIVE_LOCKS_REQUIRED(change_mutex_);
  Status FinishDrops() ABSL_EXCLUSIVE_LOCKS_REQUIRED(change_mutex_);

  Duration FlushWhatIsDue();
  void CloseQuietLogs(std::span<const std::shared_ptr<Graph>> unflushed);
  Duration MergeWhatIsDue();
  StatusOr<bool> Reorganize(Graph& graph);
  void StopBackground();

  std::shared_ptr<StoreContext> context_;
  Mutex change_mutex_;  // Guards no data. Held while a graph is created, changed or dropped.
  mutable Mutex mutex_;
  std::map<GraphId, std::shared_ptr<Graph>> graphs_ ABSL_GUARDED_BY(mutex_);
  // The graphs that have a DroppedKey, each with the outcome of the last attempt to remove its data.
  std::map<GraphId, Status> dropping_ ABSL_GUARDED_BY(mutex_);
  StopSignal closing_;

  // Each group is used by one of the two tasks, or while they are stopped.
  GraphQueue to_flush_{*this};
  Instant files_closed_at_;
  uint64_t reserve_mark_ = 0;
  uint64_t manifest_bytes_ = 0;  // The parts of the reserve that depend on the graphs.
  uint64_t tail_bytes_ = 0;
  uint64_t largest_file_bytes_ = 0;

  GraphQueue to_merge_{*this};
  Instant all_merged_at_;

  PeriodicTask flusher_;
  PeriodicTask merger_;
};

}  // namespace past::graphstore
