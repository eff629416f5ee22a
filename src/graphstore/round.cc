#include "graphstore/round.h"

#include <algorithm>

#include "base/parallel.h"
#include "codec/packed_batch.h"
#include "past/storage/v1/records.pb.h"

namespace past {
namespace {

PAST_VECTORIZED uint32_t HighestSite(std::span<const SiteId> sites) {
  uint32_t highest = 0;
  for (const SiteId site : sites) highest = std::max(highest, static_cast<uint32_t>(site));
  return highest;
}

}  // namespace

StatusOr<PreparedRound> PrepareRound(std::span<const RoundPart> parts, const Catalogue& catalogue, bool with_record) {
  storage::v1::RoundRecord record;
  for (const RoundPart& part : parts) {
    if (const uint32_t site = HighestSite(part.edges.sites); site > catalogue.site_count()) {
      return Corrupt("an edge names site {}, and the catalogue has only {}", site, catalogue.site_count());
    }
    storage::v1::RoundRecord::Part& stored = *record.add_parts();
    stored.set_key_layout(part.layouts.key);
    stored.set_space_layout(part.layouts.space);
  }

  PreparedRound round{.runs = {.key = TailRuns(parts.size()), .space = TailRuns(parts.size())}};
  const auto prepare = [&](size_t i) {
    if (parts[i].edges.empty()) return OkStatus();
    if (with_record) {
      record.mutable_parts(static_cast<int>(i))
          ->set_edges(parts[i].packed.empty() ? PackBatch(parts[i].edges) : std::string(parts[i].packed));
    }
    const TailSource source(parts[i].edges);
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

StatusOr<std::vector<RoundPart>> DecodeRound(std::string_view record) {
  storage::v1::RoundRecord stored;
  if (!stored.ParseFromArray(record.data(), static_cast<int>(record.size()))) return Corrupt("a round is malformed");
  std::vector<RoundPart> parts;
  for (const storage::v1::RoundRecord::Part& part : stored.parts()) {
    if (part.edges().empty()) continue;
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, UnpackBatch(part.edges()));
    parts.push_back({.edges = std::move(edges), .layouts = {.key = part.key_layout(), .space = part.space_layout()}});
  }
  return parts;
}

}  // namespace past
