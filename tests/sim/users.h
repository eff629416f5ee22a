// The clients of a simulation: writers, readers, an eraser and an operator, all at once. They check every answer.
#pragma once

#include "base/thread.h"
#include "faults/history.h"
#include "sim/cluster.h"

namespace past::sim {

class Users {
 public:
  // Waits until the cluster serves, and loads the catalogue.
  Users(Scheduler& scheduler, Cluster& cluster);

  // Call it once no fault is left. It lets the requests end and the copies come to agree, and then compares the queries
  // with the plain implementation.
  void Settle();

  // How many requests of each kind have succeeded.
  const std::map<std::string, uint64_t>& served() const { return served_; }

 private:
  using Step = void (Users::*)();
  using Query = std::function<Status(Client&, const EdgeAnswer&)>;

  void Repeat(Step step, Duration pause);
  bool Request(const std::string& what, std::function<Status(Client&)> request);
  bool Insist(const std::string& what, const std::function<Status(Client&)>& request);
  std::optional<std::vector<Edge>> ReadAndCheck(const std::string& what, const std::string& object, const Query& query);
  std::string AnyObject();

  void Write();
  void Read();
  void Erase();
  void Operate();
  void CompareQueries(const std::vector<Edge>& edges);

  Dice& dice_;
  Cluster& cluster_;
  std::vector<LocationRow> places_;
  History history_;
  int64_t written_ = 0;
  bool settling_ = false;
  std::multiset<std::string> under_way_;
  std::map<std::string, uint64_t> served_;
  Status last_failure_;
};

}  // namespace past::sim
