// The work of training one partition, and its bytes.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "forecast/read_list.h"
#include "forecast/series.h"
#include "forecast/time_grid.h"

namespace past::forecast {

constexpr uint64_t kMaxWork = uint64_t{1} << 50;

// The most segments that a network of the thesis's form may read.
constexpr size_t kMaxJointRows = 4096;

struct Job {
  std::string Encode() const;

  // DATA_LOSS if the bytes are damaged.
  static StatusOr<Job> Decode(std::string_view bytes);

  TimeGrid grid;
  bool joint = false;  // The thesis's form.
  uint64_t seed = 0;
  uint64_t work = 0;  // Multiply-adds to spend.
  int64_t begin = 0;  // The intervals to learn from.
  int64_t end = 0;
  std::vector<SegmentId> members;  // The partition.
  std::vector<SegmentId> rows;     // What to read. For a joint network they begin with the members.
  std::vector<Target> targets;     // The members, or a sample of them.
};

}  // namespace past::forecast
