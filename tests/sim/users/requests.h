// How the users of a simulation call the cluster.
#pragma once

#include <set>

#include "base/thread.h"
#include "sim/cluster.h"

namespace past::sim {

class Requests {
 public:
  // It may run on after its worker has died, so it must own all that it uses, unless no fault is under way.
  using Request = std::function<Status(Client&)>;

  // Waits until all workers have joined.
  Requests(Scheduler& scheduler, Cluster& cluster);

  Dice& dice() { return scheduler_.dice(); }
  void Break(std::string rule) { cluster_.Break(std::move(rule)); }
  const Status& last_failure() const { return last_failure_; }

  // Each goes to any worker, and says whether it succeeded. Insist tries again, and breaks the run if it still fails
  // two minutes after the faults have ended.
  bool Try(const std::string& what, Request request);
  bool Insist(const std::string& what, const Request& request);

  // Asks for edges: once while there are faults, and otherwise until it gets them.
  using EdgeQuery = std::function<Status(Client&, const EdgeAnswer&)>;
  std::optional<std::vector<Edge>> Edges(const std::string& what, const EdgeQuery& query);
  std::optional<std::vector<Edge>> Export(const std::string& graph);

  // Takes the step again and again, with random pauses of this mean, except between Quiesce and Resume.
  void Repeat(std::function<void()> step, Duration pause);

  // Call it once no fault is left. It waits for the steps to end, and is false if they hang.
  bool Quiesce();
  void Resume() { quiet_since_.reset(); }

  // How many requests of each kind have succeeded.
  const std::map<std::string, uint64_t>& served() const { return served_; }

 private:
  Scheduler& scheduler_;
  Cluster& cluster_;
  std::optional<Instant> quiet_since_ = SystemClock().Now();
  size_t steps_ = 0;
  std::multiset<std::string> under_way_;
  std::map<std::string, uint64_t> served_;
  Status last_failure_;
};

// Some users of one feature. They begin when they are made, and check the answers that they get.
class Users {
 public:
  virtual ~Users() = default;

  // Checks what holds only while nothing changes.
  virtual void CheckAtRest() = 0;
};

template <typename Row>
Sink<std::vector<Row>> AppendingTo(std::vector<Row>& all) {
  all.clear();
  return [&all](const std::vector<Row>& rows) {
    all.insert(all.end(), rows.begin(), rows.end());
    return OkStatus();
  };
}

}  // namespace past::sim
