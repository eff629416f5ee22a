#include "graphstore/log/round.h"

#include "base/parallel.h"
#include "codec/packed_batch.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {

StatusOr<PreparedRound> PrepareRound(std::span<const RoundPart> parts, const WriteStamp& stamp,
                                     const Catalogue& catalogue, bool with_record) {
  storage::v1::RoundRecord record;
  for (const RoundPart& part : parts) {
    PAST_RETURN_IF_ERROR(catalogue.CheckSites(part.edges.sites));
    storage::v1::RoundRecord::Part& stored = *record.add_parts();
    stored.set_key_layout(part.layouts.key);
    stored.set_space_layout(part.layouts.space);
    stored.set_epoch(stamp.epoch);
    stored.set_erased(stamp.erased);
    stored.set_round(stamp.round);
  }

  PreparedRound round{.runs = {.key = TailRuns(parts.size()), .space = TailRuns(parts.size())}};
  const auto prepare = [&](size_t i) {
    if (parts[i].edges.empty()) return OkStatus();
    if (with_record) {
      record.mutable_parts(static_cast<int>(i))
          ->set_edges(parts[i].packed.empty() ? codec::PackBatch(parts[i].edges) : std::string(parts[i].packed));
    }
    const TailSource source(parts[i].edges, {.epoch = stamp.epoch, .erased = stamp.erased},
                            parts[i].layouts.key && parts[i].layouts.space ? 2 : 1);
    for (const Layout layout : kLayouts) {
      if (parts[i].layouts[layout]) round.runs[layout][i] = std::make_shared<const TailRun>(source, layout, catalogue);
    }
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(ParallelFor(parts.size(), prepare));
  for (const Layout layout : kLayouts) std::erase(round.runs[layout], nullptr);
  if (with_record) round.record = record.SerializeAsString();
  return round;
}

std::string EncodeConfirmations(std::span<const uint64_t> rounds) {
  storage::v1::RoundRecord record;
  record.mutable_confirmed()->Add(rounds.begin(), rounds.end());
  return record.SerializeAsString();
}

StatusOr<DecodedRound> DecodeRound(std::string_view record) {
  storage::v1::RoundRecord stored;
  if (!stored.ParseFromArray(record.data(), static_cast<int>(record.size()))) return Corrupt("a round is malformed");
  DecodedRound round{.confirmed = {stored.confirmed().begin(), stored.confirmed().end()}};
  for (const storage::v1::RoundRecord::Part& part : stored.parts()) {
    if (part.edges().empty()) continue;
    // No limit: a batch that a client packed to just below it may have grown when it was packed again.
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, codec::UnpackBatch(part.edges(), SIZE_MAX));
    round.parts.emplace_back(
        RoundPart{.edges = std::move(edges), .layouts = {.key = part.key_layout(), .space = part.space_layout()}},
        WriteStamp{.erased = part.erased(), .round = part.round(), .epoch = part.epoch()});
  }
  return round;
}

}  // namespace past::graphstore
