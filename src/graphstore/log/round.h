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

// Packs and partitions the parts, on all cores. `arrival` is for the runs.
StatusOr<PreparedRound> PrepareRound(std::span<const RoundPart> parts, const WriteStamp& stamp, uint64_t arrival,
                                     const Catalogue& catalogue, bool with_record);

// A record that only says which rounds have been confirmed.
std::string EncodeConfirmations(std::span<const uint64_t> rounds);

struct DecodedRound {
  std::vector<std::pair<RoundPart, WriteStamp>> parts;
  std::vector<uint64_t> confirmed;
};

// A part without edges says that its round has come again, in that part's epoch.
StatusOr<DecodedRound> DecodeRound(std::string_view record);

// The rows of `parts` that `record` does not have in the same layout, each once.
StatusOr<std::vector<RoundPart>> RowsNotIn(std::string_view record, std::span<const RoundPart> parts);

}  // namespace past::graphstore
