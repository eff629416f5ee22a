// What is left to do for each rule of a graph. It is stored with the head of the alert log.
#pragma once

#include <map>

#include "traffic/live/jam_detector.h"

namespace past::rules {

struct RuleProgress {
  graphstore::Minutes traces;  // The minutes whose edges have yet to be examined for clones and areas,
  graphstore::Minutes jams;    // and for jams.
  traffic::JamCursor jam_cursor;
  std::string problem;  // Why the last examination failed.

  uint64_t posted = 0;  // Its webhook has taken all alerts before this position.
  std::string webhook_problem;
};

using Progress = std::map<uint64_t, RuleProgress>;  // By rule.

std::string EncodeProgress(const Progress& progress);
StatusOr<Progress> DecodeProgress(const std::string& bytes);

}  // namespace past::rules
