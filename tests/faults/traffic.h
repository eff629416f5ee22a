// The clients of a hunt: writers, readers, an eraser and an operator, all at once.
#pragma once

#include <shared_mutex>
#include <thread>

#include "client/client.h"
#include "faults/history.h"

namespace past {

// Any number of threads may share it.
class Traffic {
 public:
  Traffic(const std::vector<std::string>& servers, uint64_t seed);
  ~Traffic();

  // While the faults are more than the cluster promises to ride out, requests may fail or take long.
  void Excuse();
  void ExpectService();

  // Stops the traffic meanwhile, and sees that copies and layouts come to agree, and have what they should.
  void Settle();

  void Break(const std::string& rule);
  std::optional<std::string> broken() const;
  std::string Summary() const;

  Client& client() { return *clients_[0]; }

 private:
  using Step = void (Traffic::*)(Dice&);

  void Repeat(const std::stop_token& stop, Step step, Duration pause, uint64_t seed);
  bool Request(std::string_view what, const std::function<Status()>& request);
  Client& AnyClient(Dice& dice) { return *clients_[dice.Below(clients_.size())]; }
  void Write(Dice& dice);
  void Read(Dice& dice);
  void Erase(Dice& dice);
  void Operate(Dice& dice);

  std::vector<std::unique_ptr<Client>> clients_;  // Each begins with another server.
  std::vector<LocationRow> places_;
  History history_;
  std::atomic<int64_t> written_ = 0;
  std::atomic<uint64_t> excuses_ = 0;  // Odd while there is one.
  std::atomic<bool> settling_ = false;
  std::shared_mutex running_;

  mutable std::mutex mutex_;
  std::optional<std::string> broken_;
  std::map<std::string, uint64_t, std::less<>> served_;
  Duration slowest_{0};

  std::vector<std::jthread> threads_;
};

}  // namespace past
