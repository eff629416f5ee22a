// The size and shape of a generated workload.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/status.h"
#include "model/time.h"

namespace past::workload {

enum class WorkloadKind : uint8_t {
  kShop,    // Numbered loyalty cards at shops, about 3 times a day each; epoch seconds in files.
  kPlates,  // Number plates at cameras, about 8 times a day each; ISO times in files.
};

// shop or plates.
StatusOr<WorkloadKind> ParseWorkloadKind(std::string_view name);

struct WorkloadOptions {
  WorkloadKind kind = WorkloadKind::kShop;
  uint64_t objects = 10'000;  // Up to a thousand million.
  uint32_t days = 30;
  uint32_t locations = 1000;  // From 100 to ten million.
  uint32_t clones = 5;
  uint32_t companions = 5;  // Pairs.
  uint64_t seed = 1;
  Micros start = 1'704'067'200 * kSecond;  // The first day's midnight: 2024-01-01. Whole seconds.
  bool raw_gps = false;                    // Edges have coordinates, a few metres off, and no location key.
};

// Checks that the options are in range and consistent.
Status CheckWorkloadOptions(const WorkloadOptions& options);

}  // namespace past::workload
