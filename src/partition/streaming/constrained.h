// What Grid and PDS share. A vertex hashes to one of k sets of partitions, of which any two meet, and an edge goes to
// the least loaded partition in the sets of both its ends. A vertex leaves its set only when the cap forces it to.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "partition/streaming/partition_sets.h"
#include "partition/streaming/partitioner.h"

namespace past::partition {

// `sets` has k rows.
std::unique_ptr<EdgePartitioner> MakeConstrained(const StreamOptions& options, PartitionSets sets);

// The error for a k that is not among the ascending `allowed`. `rule` says what the method needs.
Status UnfitPartitionCount(std::string_view rule, uint32_t k, std::span<const uint32_t> allowed);

}  // namespace past::partition
