// Which addresses the small reads on this worker have lately been for, so that the coordinator can spread them.
#pragma once

#include <map>
#include <vector>

#include "base/mutex.h"
#include "graphstore/graph.h"
#include "partition/mapping.h"

namespace past::worker {

// It keeps a sample of bounded size for each graph. Any number of threads may share it.
class LookupLog {
 public:
  explicit LookupLog(const Clock& clock) : clock_(clock) {}

  void Note(const graphstore::Graph& graph, Layout layout, Address address);

  // Since the process began.
  uint64_t CountOf(graphstore::GraphId graph) const;

  // Estimates the lookups of the last minute.
  partition::Weights Recent(graphstore::GraphId graph) const;

  void Forget(graphstore::GraphId graph);

 private:
  struct Sample {
    Instant time;
    Address address = 0;
    uint32_t weight = 0;
    Layout layout = Layout::kKey;
  };
  struct Log {
    uint64_t count = 0;
    uint32_t one_in = 1;
    std::vector<Sample> samples;  // Oldest first.
  };

  void MakeRoom(Log& log) const;

  const Clock& clock_;
  mutable Mutex mutex_;
  std::map<graphstore::GraphId, Log> logs_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
