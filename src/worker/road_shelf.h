// The files of roads in one data directory.
#pragma once

#include <map>
#include <mutex>

#include "graphstore/graph_store.h"
#include "partition/cluster_state.h"
#include "roads/roads.h"

namespace past {

// A file is named for its graph and its RoadsState, and is there whole and synced or not at all. Any number of threads
// may share it.
class RoadShelf {
 public:
  // It removes the drafts that a crash has left.
  explicit RoadShelf(GraphStore& store);

  // A file that has been written and verified. It is removed when this is let go, unless it has been kept.
  struct Draft {
    std::string path;
    uint64_t digest = 0;
    RoadSummary summary;
    std::shared_ptr<void> remover;
  };
  using Fill = std::function<Status(const ByteSink&)>;
  StatusOr<Draft> Write(const Fill& fill, const StopSignal& stop);
  Status Keep(const Draft& draft, uint64_t graph, const RoadsState& roads);

  bool Has(uint64_t graph, const RoadsState& roads) const;

  // Whether a reader has met damage in it.
  bool IsDamaged(uint64_t graph, const RoadsState& roads);

  // These three are NOT_FOUND without the file, and DATA_LOSS if it is damaged.
  StatusOr<std::shared_ptr<const RoadView>> Open(uint64_t graph, const RoadsState& roads, const Catalogue& catalogue);
  StatusOr<std::unique_ptr<RoadFile>> Map(uint64_t graph, const RoadsState& roads) const;
  Status Verify(uint64_t graph, const RoadsState& roads, const StopSignal& stop) const;

  void Remove(uint64_t graph, const RoadsState& roads);

  // Removes the files that no later state can name. `state` is called after they have been listed.
  void Sweep(const std::function<std::shared_ptr<const ClusterState>()>& state);

  uint64_t FreeBytes() const;

 private:
  struct Opened {
    std::mutex mutex;  // Held while it is opened, and while sites are snapped.
    std::shared_ptr<const RoadView> view;
    size_t sites = 0;
  };

  std::string PathOf(uint64_t graph, const RoadsState& roads) const;
  std::shared_ptr<Opened> EntryFor(const std::string& path);
  void Forget(const std::string& path);

  GraphStore& store_;
  const Files files_;
  const std::string directory_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Opened>> opened_;  // By path.
};

}  // namespace past
