#include "query/similar/companions.h"

#include <algorithm>
#include <bit>

#include "query/edges/page_builder.h"
#include "query/similar/companion_ranking.h"
#include "query/similar/match_tally.h"

namespace past::query {
namespace {

constexpr size_t kProbesAtOnce = 32'768;

PlaceId PlaceOf(const EdgeBatch& edges, size_t row, StringTable& long_keys) {
  const KeyCode code = edges.location(row);
  const std::optional<Position> position =
      code == kNoKey ? edges.positions[row] : ParsePositionKey(KeyText(code, edges.strings()).view());
  if (position) return {.bits = std::bit_cast<uint64_t>(*position), .named = false};
  return {.bits = Bits(MoveKey(code, edges.strings(), long_keys)), .named = true};
}

// Sends the object's trace to the shard as the probes of `request`, and adds up what comes back.
StatusOr<MatchPage> MatchTrace(Shard& shard, const Encounters& encounters, MatchRequest request,
                               StringTable& long_places, QueryContext& context) {
  request.layout = encounters.match_layout;
  request.range = encounters.range;
  request.within = encounters.within;
  MatchTally tally(request.hashes, context);
  PAST_RETURN_IF_ERROR(ForEachPage(shard, encounters.trace(), 0, context, [&](const EdgeBatch& edges) -> Status {
    for (size_t begin = 0; begin < edges.size(); begin += kProbesAtOnce) {
      request.probes.clear();
      for (size_t row = begin; row < std::min(edges.size(), begin + kProbesAtOnce); ++row) {
        request.probes.push_back({.time = edges.times[row],
                                  .position = edges.positions[row],
                                  .place = request.only_object ? PlaceId() : PlaceOf(edges, row, long_places)});
      }
      request.hashes = tally.hashes();
      PAST_ASSIGN_OR_RETURN(const MatchPage page, shard.Run(request, context));
      PAST_RETURN_IF_ERROR(tally.Add(page));
    }
    return OkStatus();
  }));
  return std::move(tally).Finish();
}

// Calls `take` with the matches of all other objects, in as many passes as their number needs.
Status ForEachPass(Shard& shard, const Encounters& encounters, StringTable& long_places, QueryContext& context,
                   const std::function<Status(const MatchPage&)>& take) {
  for (AddressRange hashes{.first = 0, .last = kLastKeyAddress}; hashes.first <= kLastKeyAddress;) {
    PAST_ASSIGN_OR_RETURN(
        const MatchPage page,
        MatchTrace(shard, encounters, {.object = encounters.object, .hashes = hashes}, long_places, context));
    PAST_RETURN_IF_ERROR(take(page));
    // Twice as many hashes as just fitted: the next pass halves them if it must.
    const Address next = page.last_hash + 1;
    hashes = {.first = next, .last = std::min(kLastKeyAddress, next + (2 * (next - hashes.first)) - 1)};
  }
  return OkStatus();
}

Status ComputeWeights(Shard& shard, const Encounters& encounters, StringTable& long_places, QueryContext& context,
                      CompanionRanking& ranking) {
  PAST_RETURN_IF_ERROR(ForEachPage(shard, encounters.trace(), 0, context, [&](const EdgeBatch& edges) -> Status {
    for (size_t row = 0; row < edges.size(); ++row)
      PAST_RETURN_IF_ERROR(ranking.CountOwn(PlaceOf(edges, row, long_places), edges.times[row]));
    return OkStatus();
  }));
  return ForEachPass(shard, encounters, long_places, context, [&](const MatchPage& page) {
    ranking.CountCrowds(page);
    return OkStatus();
  });
}

}  // namespace

StatusOr<uint64_t> CountSimilarPairs(Shard& shard, const Encounters& encounters, const std::string& other,
                                     QueryContext& context) {
  StringTable long_places;
  PAST_ASSIGN_OR_RETURN(const MatchPage page,
                        MatchTrace(shard, encounters, {.object = other, .only_object = true}, long_places, context));
  return page.matches.empty() ? 0 : page.matches[0].pairs;
}

Status RankCompanions(Shard& shard, const Encounters& encounters, const SimilarQuery& query, QueryContext& context,
                      const Sink<std::vector<Companion>>& sink) {
  CompanionRanking ranking(shard, encounters, query, context);
  StringTable long_places;  // One for all passes, so that a place keeps its id even if the trace grows meanwhile.
  if (query.scored()) PAST_RETURN_IF_ERROR(ComputeWeights(shard, encounters, long_places, context, ranking));
  PAST_RETURN_IF_ERROR(
      ForEachPass(shard, encounters, long_places, context, std::bind_front(&CompanionRanking::Add, &ranking)));
  return ranking.Send(sink);
}

}  // namespace past::query
