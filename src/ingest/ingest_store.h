// Collects incoming writes into rounds, each of which is stored with one sync.
#pragma once

#include <array>
#include <functional>
#include <list>
#include <string>
#include <vector>

#include "base/stop_signal.h"
#include "base/thread.h"
#include "graphstore/catalogue/catalogue.h"
#include "model/edge_batch.h"

namespace past::ingest {

// Delivers rounds to the workers that own their edges.
class Owners {
 public:
  virtual ~Owners() = default;

  // Gives the edges of a round, as admitted under a catalogue and a horizon. It may be asked again, with newer ones.
  using Admission = std::function<std::vector<EdgeBatch>(const graphstore::Catalogue&, Micros horizon)>;

  // Creates the graph if there is none. After OK, the edges from the last call of `admit` are synced to disk in both
  // layouts, and the catalogue has not moved any of their sites in between.
  virtual Status Store(const std::string& graph, const Admission& admit) = 0;
};

// A double buffer. Senders fill one half while the other goes to the owners as a round, with one sync for all its
// batches. The next round starts when the last has ended, so a lone write waits for no timer, and under load rounds
// grow by themselves. Only a half that is full does not wait: it becomes a second round, which uses the processors
// while the first waits for the disk. Any number of threads may share it.
class IngestStore {
 public:
  using Done = std::function<void(StatusOr<Receipt>)>;

  struct Write {
    std::string graph;
    EdgeBatch edges;
    OnBadRow on_bad_row = OnBadRow::kRefuse;
    std::vector<Rejection> faults;  // Found before the edges became a batch. They replace later faults of their rows.
    // Whether the sender has given up. It may have sent the batch elsewhere long ago, and erased its edges since.
    std::function<bool()> abandoned;
  };

  IngestStore(Owners& owners, size_t buffer_bytes);

  // Finishes the writes that were submitted. No more may follow. The destructor does the same.
  void Stop() { rounds_ = {}; }

  // Waits its turn while the buffer is full, which pushes back on the sender. After OK, `done` is called once, on
  // another thread, and must not block. A receipt means that its accepted edges are durable; after a failure they may
  // be.
  Status Submit(Write write, const StopSignal& stop, Done done);

 private:
  struct Pending {
    Write write;
    Done done;
    StatusOr<Receipt> receipt = Receipt();
  };

  bool IsRoundDue() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return under_way_ == 0 ? !filling_.empty() : filling_bytes_ >= buffer_bytes_;
  }
  void RunRounds(const std::stop_token& stop);
  void Deliver(std::span<Pending> batches);

  Owners& owners_;
  const size_t buffer_bytes_;
  Mutex mutex_;
  CondVar filled_;
  CondVar emptied_;
  std::vector<Pending> filling_ ABSL_GUARDED_BY(mutex_);
  size_t filling_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  std::list<const Write*> waiting_ ABSL_GUARDED_BY(mutex_);
  size_t under_way_ ABSL_GUARDED_BY(mutex_) = 0;
  std::array<Thread, 2> rounds_;
};

}  // namespace past::ingest
