#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/status.h"
#include "base/thread.h"
#include "model/edge_batch.h"
#include "model/graph.h"

namespace past {

class Connection;

struct EdgeWriterOptions {
  std::string graph{kDefaultGraph};
  OnBadRow on_bad_row = OnBadRow::kRefuse;
  size_t batches_in_flight = 16;  // For each server.

  // Edges given to Add go out once there are so many, or the first has waited so long.
  size_t batch_rows = 10'000;
  Duration linger = std::chrono::milliseconds(50);

  // With kSkip, gets each edge given to Add that was not stored.
  std::function<void(const Edge&, const Rejection&)> on_rejected;
};

// Streams edges to all the client's servers, with several batches in flight. It keeps each batch until that is
// acknowledged, and sends it again if a server fails. After a failure that lasts, or a refused batch, every call
// returns that failure. Any number of threads may share it; callbacks come from its own, and must not call it.
class EdgeWriter {
 public:
  using Acknowledged = std::function<void(const Receipt&)>;

  EdgeWriter(Connection& connection, EdgeWriterOptions options);

  // Abandons what has not been acknowledged; call Flush() first.
  ~EdgeWriter();

  // Both wait while too many batches are in flight.
  Status Add(const Edge& edge);
  Status Send(const EdgeBatch& edges, Acknowledged acknowledged = {});

  // After OK, all edges given so far are durable, or were reported as rejected.
  Status Flush();

  // The failure, if there has been one.
  Status status() const;

 private:
  struct Batch;
  class Lane;

  StatusOr<std::shared_ptr<Batch>> Pack(const EdgeBatch& edges, Acknowledged acknowledged) const;
  void Enqueue(StatusOr<std::shared_ptr<Batch>> batch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SealOpenBatch() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RunLane(size_t turn);
  void Fail(const Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool ended() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return closing_ || !status_.ok(); }

  Connection& connection_;
  const EdgeWriterOptions options_;
  const uint64_t cancellations_;

  mutable Mutex mutex_;
  CondVar changed_;
  EdgeBatch open_ ABSL_GUARDED_BY(mutex_);
  Instant open_since_ ABSL_GUARDED_BY(mutex_);
  std::deque<std::shared_ptr<Batch>> unsent_ ABSL_GUARDED_BY(mutex_);
  size_t unacknowledged_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t next_tag_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<Instant> stalled_since_ ABSL_GUARDED_BY(mutex_);
  Status status_ ABSL_GUARDED_BY(mutex_);
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<Lane*> lanes_ ABSL_GUARDED_BY(mutex_);
  std::vector<Thread> threads_;
};

}  // namespace past
