// Descriptions of backups and of running queries. See proto/past/v1/operations.proto.
#pragma once

#include <string>
#include <vector>

#include "model/time.h"

namespace past {

struct BackupSummary {
  uint64_t number = 0;
  Micros began = 0;
  std::vector<std::string> graphs;
  uint64_t edges = 0;
  uint64_t bytes = 0;
  uint64_t new_bytes = 0;
  std::string problem;  // Why it cannot be restored.
};

struct RestoreOptions {
  uint64_t number = 0;                  // By default the last that was finished.
  std::string graph;                    // By default all.
  std::vector<uint64_t> undo_erasures;  // The ids of later erasures that are not to be applied.
};

struct Restored {
  BackupSummary backup;
  std::vector<std::string> notes;
};

struct RunningQuery {
  std::string id;
  std::string worker;
  std::string call;
  std::string graph;
  std::string who;
  std::string client;
  Micros elapsed = 0;
};

struct QueryList {
  std::vector<RunningQuery> queries;
  std::vector<std::string> notes;
};

}  // namespace past
