// The coordinator: it keeps membership, graph settings and the placement map, and is never on the path of an edge.
#pragma once

#include <atomic>
#include <memory>
#include <string>

#include "base/thread.h"
#include "coordinator/meta_store.h"
#include "coordinator/options.h"
#include "wire/transport.h"

namespace past::coordinator {

// Campaigns for the lead. While it leads, it serves CoordinatorService from a Registry and a Mover.
class Coordinator {
 public:
  // `transport` reaches the workers, and must outlive it.
  Coordinator(std::unique_ptr<MetaStore> store, wire::Transport& transport, const CoordinatorOptions& options);
  // No call of handlers() may be running.
  ~Coordinator();

  const wire::Handlers& handlers() const { return handlers_; }

  // Starts campaigning for the lead under `address`. Waits up to `timeout` for the MetaStore to answer.
  Status Start(const std::string& address, Duration timeout);

  // See CatchUpWithClock in removal_timers.h. Returns once the workers have the new state.
  Status CatchUpWithClock();

  // Gives up the lead, and calls no worker any more.
  void Stop();

  // OK if this coordinator leads, or is a standby that knows the leader.
  Status CheckReady() const;

 private:
  struct Term;

  Status Campaign(const std::string& address);
  // UNAVAILABLE unless this coordinator leads.
  Status AsLeader(const std::function<Status(Term&)>& work);
  std::shared_ptr<Term> term();
  void SetTerm(std::shared_ptr<Term> term);

  const std::unique_ptr<MetaStore> store_;
  wire::Transport& transport_;
  const CoordinatorOptions options_;
  wire::Handlers handlers_{"past.cluster.v1.CoordinatorService"};
  std::atomic<bool> reaches_store_ = false;

  Mutex mutex_;
  std::shared_ptr<Term> term_ ABSL_GUARDED_BY(mutex_);  // Null unless it leads.
  PeriodicTask campaigner_;
};

}  // namespace past::coordinator
