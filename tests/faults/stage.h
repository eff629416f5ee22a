// The processes of a hunt: four workers, two coordinators and etcd.
#pragma once

#include <array>
#include <memory>

#include "client/client.h"
#include "faults/network.h"
#include "support/process.h"

namespace past {

class Stage {
 public:
  // The parties of the network. Workers come first.
  static constexpr size_t kWorkers = 4;
  static constexpr std::array<size_t, 2> kCoordinators = {4, 5};
  static constexpr size_t kEtcd = 6;
  static constexpr size_t kClients = 7;

  Stage(double lease_s, std::string skip);

  Network& network() { return network_; }
  std::vector<std::string> Servers() const;
  std::string DataOf(size_t party) const { return HomeOf(party) + "/data"; }

  // See RunSubject for the orders.
  void Order(size_t party, std::string_view word) const;
  void Signal(size_t party, int signal) const { processes_[party]->Signal(signal); }
  bool IsRunning(size_t party) const { return processes_[party] && processes_[party]->IsRunning(); }

  // Gives an order that ends the process, and waits for that. It throws if the process fails by itself.
  void End(size_t party, std::string_view word);
  void Start(size_t party);

  size_t Leader() const;

  // Whether all workers came to be up, with all copies in place.
  static bool AwaitWhole(Client& client);

  // The last lines of all logs, by time.
  std::string Logs(size_t lines) const;

 private:
  std::string HomeOf(size_t party) const { return dir_ / std::to_string(party); }

  const double lease_s_;
  const std::string skip_;
  TempDir dir_;
  Network network_;
  std::string etcd_peer_ = FreeAddress();
  std::array<std::unique_ptr<Process>, kClients> processes_;
};

}  // namespace past
