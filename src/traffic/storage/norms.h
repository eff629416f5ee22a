// The norms of a partition's links: computing them from all readings, and updating them from those that have changed.
#pragma once

#include "query/context.h"
#include "traffic/storage/window_scan.h"

namespace past::traffic {

// Reads every window, and gives each link's norm.
StatusOr<std::vector<uint64_t>> ComputeNorm(Norm norm, const WindowScanner& scanner, size_t memory_bytes);

// The same for several norms in one scan. Each of `bands` gets what UpdateNorm needs: a QuantileBand for each link.
struct NormToStore {
  Norm norm;
  std::vector<uint64_t>& values;
  std::string& bands;
};
Status ComputeNorms(std::span<const NormToStore> wanted, const WindowScanner& scanner, size_t memory_bytes);

struct ReadingChange {
  Reading reading{};
  bool added = false;  // Or else removed.
};

// Applies the changes, which are in order of link, to `bands`. Nothing if it takes ComputeNorms, because a norm has
// left its band; `bands` is then of no more use.
std::optional<std::vector<uint64_t>> UpdateNorm(Norm norm, const Units& units, size_t links,
                                                std::span<const ReadingChange> changes, std::string& bands);

}  // namespace past::traffic
