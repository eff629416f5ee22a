// The status of a cluster, and the report of a check. See proto/past/v1/cluster.proto.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "model/graph.h"

namespace past {

struct WorkerStatus {
  enum class State : uint8_t { kUnknown, kUp, kJoining, kDraining, kDown };

  std::string worker;
  std::string address;
  State state = State::kUnknown;
  std::string zone;
  PerLayout<uint64_t> edges;
  uint64_t bytes = 0;
  std::string version;
};

constexpr std::string_view NameOf(WorkerStatus::State state) {
  constexpr std::array<std::string_view, 5> kNames = {"unknown", "up", "joining", "draining", "down"};
  return kNames[static_cast<size_t>(state)];
}

struct Movement {
  uint64_t edges = 0;
  uint64_t bytes = 0;
};

struct ClusterStatus {
  std::vector<WorkerStatus> workers;
  std::vector<std::string> notes;
  uint64_t epoch = 0;
  Movement moved;
  bool in_sync = false;
  uint32_t format = 0;
};

struct CheckReport {
  struct Problem {
    std::string worker;
    std::string layout;
    std::string problem;
    bool repaired = false;
  };
  std::vector<Problem> problems;
  uint64_t edges = 0;  // Distinct, and compared.
  std::vector<std::string> notes;
};

}  // namespace past
