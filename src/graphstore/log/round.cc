#include "graphstore/log/round.h"

#include <absl/container/flat_hash_set.h>
#include <absl/hash/hash.h>

#include "base/parallel.h"
#include "codec/packed_batch.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {

StatusOr<PreparedRound> PrepareRound(std::span<const RoundPart> parts, const WriteStamp& stamp, uint64_t arrival,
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
    stored.set_is_moved(stamp.is_moved);
  }

  PreparedRound round{.runs = {.key = TailRuns(parts.size()), .space = TailRuns(parts.size())}};
  const auto prepare = [&](size_t i) {
    if (parts[i].edges.empty()) return OkStatus();
    if (with_record) {
      record.mutable_parts(static_cast<int>(i))
          ->set_edges(parts[i].packed.empty() ? codec::PackBatch(parts[i].edges) : std::string(parts[i].packed));
    }
    TailSource source(parts[i].edges, {.epoch = stamp.epoch, .erased = stamp.erased, .is_moved = stamp.is_moved},
                      parts[i].layouts.key && parts[i].layouts.space ? 2 : 1);
    source.arrival = arrival;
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
    EdgeBatch edges;
    // No limit: a batch that a client packed to just below it may have grown when it was packed again.
    if (!part.edges().empty()) {
      PAST_ASSIGN_OR_RETURN(edges, codec::UnpackBatch(part.edges(), SIZE_MAX));
    }
    round.parts.emplace_back(
        RoundPart{.edges = std::move(edges), .layouts = {.key = part.key_layout(), .space = part.space_layout()}},
        WriteStamp{.erased = part.erased(), .round = part.round(), .epoch = part.epoch(), .is_moved = part.is_moved()});
  }
  return round;
}

StatusOr<std::vector<RoundPart>> RowsNotIn(std::string_view record, std::span<const RoundPart> parts) {
  PAST_ASSIGN_OR_RETURN(const DecodedRound earlier, DecodeRound(record));
  std::vector<RoundPart> fresh;
  for (const Layout layout : kLayouts) {
    EdgeBatch all;  // One batch, in which equal keys have equal codes.
    for (const auto& [part, stamp] : earlier.parts) {
      if (part.layouts[layout]) all.Append(part.edges);
    }
    const auto core = [&](uint32_t row) {
      return std::tuple(all.objects[row], all.times[row], all.site(row), all.location(row),
                        std::bit_cast<uint64_t>(all.position(row)));
    };
    const auto hash = [&](uint32_t row) { return absl::HashOf(core(row)); };
    const auto same = [&](uint32_t a, uint32_t b) {
      return core(a) == core(b) &&
             (all.property_set(a) == all.property_set(b) || all.PropertiesAt(a) == all.PropertiesAt(b));
    };
    absl::flat_hash_set<uint32_t, decltype(hash), decltype(same)> stored(all.size(), hash, same);
    for (uint32_t row = 0; row < all.size(); ++row) stored.insert(row);
    for (const RoundPart& part : parts) {
      if (!part.layouts[layout]) continue;
      const auto first = static_cast<uint32_t>(all.size());
      all.Append(part.edges);
      RoundPart left{.edges = Filter(part.edges, [&](const EdgeBatch&, uint32_t row) {
                       return stored.insert(first + row).second;
                     })};
      left.layouts[OtherThan(layout)] = false;
      if (!left.edges.empty()) fresh.push_back(std::move(left));
    }
  }
  return fresh;
}

}  // namespace past::graphstore
