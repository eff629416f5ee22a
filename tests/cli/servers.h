// Real servers, and the program as their client.
#pragma once

#include <list>

#include "cli/command_line.h"
#include "support/waiting.h"

namespace past {

// A server, or a coordinator and three workers. The server or the first worker also serves HTTP.
class Servers : public CommandLine {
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

  HttpAnswer Get(const std::string& route) const { return HttpGet("http://" + http_ + "/api/v1/" + route); }

 private:
  void Start(const Words& words) {
    const std::string address = addresses_.emplace_back(FreeAddress());
    target = {"--server", addresses_[0]};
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
