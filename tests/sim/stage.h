// A cluster for a scenario, with the means to load it and to measure it.
#pragma once

#include "sim/users/requests.h"

namespace past::sim {

class Stage {
 public:
  // What the cluster has used so far, or in some time.
  struct Costs {
    double calls = 0;
    double network_bytes = 0;
    double syncs = 0;
    double written_bytes = 0;
    double read_bytes = 0;

    Costs operator-(const Costs& earlier) const {
      return {calls - earlier.calls, network_bytes - earlier.network_bytes, syncs - earlier.syncs,
              written_bytes - earlier.written_bytes, read_bytes - earlier.read_bytes};
    }
  };

  Stage(Scheduler& with_scheduler, const ClusterShape& shape)
      : scheduler(with_scheduler), cluster(scheduler, shape), requests(scheduler, cluster) {}

  Machine& worker(size_t index) { return cluster.machines()[index]; }

  // The seconds that the request takes at that worker. A failure breaks the run.
  double Seconds(size_t at, const Requests::Request& request);
  double SecondsToWrite(size_t at, const EdgeBatch& edges, const std::string& graph = {});

  // Edges that have not been made before, of many objects and places.
  EdgeBatch NewEdges(size_t count);
  size_t edges_made() const { return made_; }

  ClusterStatus StatusAt(size_t at);
  void AwaitSync();
  Costs costs();

  // Prints the figure, and breaks the run if it is above `most`.
  void Expect(std::string_view what, double figure, double most);

  Scheduler& scheduler;
  Cluster cluster;
  Requests requests;

 private:
  size_t made_ = 0;
};

// Loads every worker at one rate, for a while without failures and then for a minute in which one fails. It prints the
// costs of an edge, and expects the rate to hold.
void LoadAtScale(Stage& stage);

}  // namespace past::sim
