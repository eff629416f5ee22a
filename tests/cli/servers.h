// Real servers, and the program as their client.
#pragma once

#include <list>

#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"

namespace past {

// A server, or a coordinator and three workers. The server or the first worker also serves HTTP.
class Servers {
 public:
  explicit Servers(bool cluster) {
    if (!cluster) {
      Start({"serve", "--http", http_});
      processes_.back().AwaitLine(" on ");
      return;
    }
    const std::string coordinator = FreeAddress();
    processes_.emplace_back(Words{PastProgram(), "coordinator", "--listen", coordinator, "--data", dir_ / "state"});
    Start({"worker", "--join", coordinator, "--http", http_});
    Start({"worker", "--join", coordinator});
    Start({"worker", "--join", coordinator});
    EXPECT_TRUE(Eventually([&] {
      const std::string status = Try({"cluster", "status", "--timeout", "0s"}).out;
      size_t up = 0;
      for (size_t at = status.find(",up,"); at != std::string::npos; at = status.find(",up,", at + 1)) ++up;
      return up == addresses_.size();
    }));
  }

  const Words& addresses() const { return addresses_; }

  Outcome Try(const Words& words, std::string_view input = {}) const {
    return RunPast(words + Words{"--server", addresses_[0]}, input);
  }

  // What a command prints that has to succeed.
  std::string Past(const Words& words, std::string_view input = {}) const {
    const Outcome outcome = Try(words, input);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome.out;
  }

  // What a command says that has to fail.
  std::string Complaint(const Words& words, std::string_view input = {}) const {
    const Outcome outcome = Try(words, input);
    EXPECT_EQ(outcome.status, 1) << testing::PrintToString(words);
    EXPECT_EQ(outcome.out, "");
    return outcome.err;
  }

  HttpAnswer Get(const std::string& route) const { return HttpGet("http://" + http_ + "/api/v1/" + route); }

 private:
  void Start(const Words& words) {
    const std::string address = addresses_.emplace_back(FreeAddress());
    processes_.emplace_back(Words{PastProgram()} + words +
                            Words{"--listen", address, "--data", dir_ / std::to_string(addresses_.size())});
  }

  TempDir dir_;
  std::string http_ = FreeAddress();
  Words addresses_;
  std::list<Process> processes_;
};

// Instantiate it with testing::Bool(), for one server and for a cluster.
class OnServers : public testing::TestWithParam<bool> {
 protected:
  TempDir dir;
  Servers past{GetParam()};
};

inline std::string NameOfServers(const testing::TestParamInfo<bool>& cluster) {
  return cluster.param ? "Cluster" : "OneServer";
}

}  // namespace past
