// Collects incoming writes into rounds, each of which is stored with one sync.
#pragma once

#include <functional>
#include <list>
#include <map>
#include <string>
#include <vector>

#include "base/stop_signal.h"
#include "base/thread.h"
#include "graphstore/catalogue/catalogue.h"
#include "model/edge_batch.h"

namespace past::ingest {

// Some batches of one graph, on their way to the owners. Its functions are called on the thread that stores it.
struct Round {
  // Gives each batch's edges, as admitted under a catalogue and a horizon. It may be asked again, with newer ones, and
  // then gives no edges for a batch that is stored.
  std::function<std::vector<EdgeBatch>(const graphstore::Catalogue&, Micros horizon)> admit;

  // These may be empty. The first says that the round is about to call so many owners. The second says that it is held
  // up by some of them, and which batches are stored all the same, because they have other owners.
  std::function<void(size_t owners)> on_sending;
  std::function<void(std::span<const size_t> stored)> on_stalled;
};

// Delivers rounds to the workers that own their edges.
class Owners {
 public:
  virtual ~Owners() = default;

  // Creates the graph if there is none. After OK, the edges from the last call of `admit` are synced to disk in both
  // layouts, and the catalogue has not moved any of their sites in between.
  virtual Status Store(const std::string& graph, const Round& round) = 0;
};

// A double buffer for each graph. Senders fill one half while the other goes to the owners as a round, with one sync
// for all its batches. The next round starts when the last has ended, so a lone write waits for no timer, and under
// load rounds grow by themselves. There are three exceptions:
//
// - A half that is full becomes a second round, which uses the processors while the first waits for the disk.
// - A round that is stalled by an owner holds up no later round.
// - A round that calls many owners is followed by a pause, so that the calls for each edge do not grow with the
// cluster.
//
// Graphs never wait for each other. Any number of threads may share it.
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

  // All graphs together hold about three times `buffer_bytes`, and beyond that one write each.
  IngestStore(Owners& owners, size_t buffer_bytes) : owners_(owners), buffer_bytes_(buffer_bytes) {}
  ~IngestStore() { Stop(); }

  // Finishes the writes that were submitted. No more may follow.
  void Stop();

  // Waits its turn while the buffer is full, which pushes back on the sender. After OK, `done` is called once, on
  // another thread, and must not block. A receipt means that its accepted edges are durable; after a failure they may
  // be.
  Status Submit(Write write, const StopSignal& stop, Done done);

 private:
  struct Pending {
    Write write;
    Done done;  // Empty once it has been called.
    StatusOr<Receipt> receipt = Receipt();
  };

  // One graph's.
  struct Buffer {
    std::list<const Write*> waiting;  // For room.
    std::vector<Pending> filling;
    size_t filling_bytes = 0;
    size_t sending_bytes = 0;
    size_t rounds = 0;          // Under way,
    size_t stalled_rounds = 0;  // and how many of those are stalled.
    Instant not_before;         // For the next round, unless it is full.
    uint64_t turn = 0;          // When it began to fill, among all buffers.
  };

  bool HasRoom(const Buffer& buffer) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Instant DueTime(const Buffer& buffer) const;
  Buffer* NextDue() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void WakeSender() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void SendRounds();
  bool Deliver(Buffer& buffer, std::span<Pending> batches);

  Owners& owners_;
  const size_t buffer_bytes_;
  Mutex mutex_;
  CondVar filled_;
  CondVar emptied_;
  std::map<std::string, Buffer> buffers_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t turns_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t idle_senders_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<Thread> senders_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::ingest
