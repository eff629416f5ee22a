// Tells the coordinator what a worker stores and how it fares. A report has only what has changed.
#pragma once

#include <memory>
#include <set>
#include <string>

#include "base/mutex.h"
#include "base/runtime.h"
#include "past/cluster/v1/state.pb.h"
#include "wire/cluster_state.h"

namespace past::worker {

struct Member;

// Any number of threads may share it.
class Reporter {
 public:
  // How far a report went.
  struct Marks {
    uint64_t number = 0;
    uint64_t graphs = 0;
    uint64_t positions = 0;
  };

  explicit Reporter(Member& member) : member_(member) {}

  // Differs for each start of a worker.
  uint64_t process() const { return process_; }

  // Fills in what has changed since the base.
  Marks Fill(peer::Report& report);

  // Says that the coordinator has the report with these marks. With none, the next report is whole.
  void SetBase(Marks marks);

  // The reports ask for the graph to stay held, until the result is destroyed.
  std::shared_ptr<void> KeepHeld(const std::string& graph);

 private:
  Member& member_;
  const uint64_t process_ = RandomId();
  Mutex mutex_;  // Held while a report is made, so that a later number means later contents.
  uint64_t made_ ABSL_GUARDED_BY(mutex_) = 0;
  Marks base_ ABSL_GUARDED_BY(mutex_);
  std::multiset<std::string> holds_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
