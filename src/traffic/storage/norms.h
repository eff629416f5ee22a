// The norms of a partition's links: computing them from all readings, and updating them from those that have changed.
#pragma once

#include "query/context.h"
#include "traffic/storage/window_scan.h"

namespace past::traffic {

// Reads every window, and gives each link's norm. If `bands` is not null, it gets what UpdateNorm needs: a QuantileBand
// for each link.
StatusOr<std::vector<uint64_t>> ComputeNorm(Norm norm, const WindowScanner& scanner, size_t memory_bytes,
                                            std::string* bands = nullptr);

struct ReadingChange {
  Reading reading{};
  bool added = false;  // Or else removed.
};

// Applies the changes, which are in order of link, to `bands`. Nothing if it takes ComputeNorm, because a norm has left
// its band; `bands` is then of no more use.
std::optional<std::vector<uint64_t>> UpdateNorm(Norm norm, const Units& units, size_t links,
                                                std::span<const ReadingChange> changes, std::string& bands);

}  // namespace past::traffic
