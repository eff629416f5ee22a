// A round is the edges that are stored with one sync. This turns an owner's part of it into a log record and tail runs.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "graphstore/log/tail_run.h"
#include "model/graph.h"

namespace past::graphstore {

// Admitted edges: each has a site or its own position. At most CoreColumns::kMaxRows.
struct RoundPart {
  EdgeBatch edges;
  PerLayout<bool> layouts{.key = true, .space = true};
  std::string_view packed;  // The same edges, if they arrived packed. It saves packing them for the log.
};

struct PreparedRound {
  std::string record;  // For the log. Records may be joined end to end.
  PerLayout<TailRuns> runs;
};

// Packs and partitions the parts, on all cores.
StatusOr<PreparedRound> PrepareRound(std::span<const RoundPart> parts, const WriteStamp& stamp,
                                     const Catalogue& catalogue, bool with_record);

// A record that only says which rounds have been confirmed.
std::string EncodeConfirmations(std::span<const uint64_t> rounds);

struct DecodedRound {
  std::vector<std::pair<RoundPart, WriteStamp>> parts;
  std::vector<uint64_t> confirmed;
};

StatusOr<DecodedRound> DecodeRound(std::string_view record);

}  // namespace past::graphstore
