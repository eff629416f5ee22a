#include "query/similar/companions.h"

#include "query/edges/page_builder.h"
#include "query/similar/companion_ranking.h"
#include "query/similar/trace_matcher.h"

namespace past::query {
namespace {

Status ComputeWeights(Shard& shard, const Encounters& encounters, TraceMatcher& matcher, QueryContext& context,
                      CompanionRanking& ranking) {
  PAST_RETURN_IF_ERROR(ForEachPage(shard, encounters.trace(), 0, context, [&](const EdgeBatch& edges) -> Status {
    for (size_t row = 0; row < edges.size(); ++row)
      PAST_RETURN_IF_ERROR(ranking.CountOwn(matcher.PlaceOf(edges, row), edges.positions[row], edges.times[row]));
    return OkStatus();
  }));
  return matcher.MatchAll([&](const MatchPage& page) {
    ranking.CountCrowds(page);
    return OkStatus();
  });
}

}  // namespace

StatusOr<uint64_t> CountSimilarPairs(Shard& shard, const Encounters& encounters, const std::string& other,
                                     QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(const MatchPage page, TraceMatcher(shard, encounters, context).MatchOne(other));
  return page.matches.empty() ? 0 : page.matches[0].pairs;
}

Status RankCompanions(Shard& shard, const Encounters& encounters, const SimilarQuery& query, QueryContext& context,
                      const Sink<std::vector<Companion>>& sink) {
  CompanionRanking ranking(shard, encounters, query, context);
  TraceMatcher matcher(shard, encounters, context);
  if (query.scored()) PAST_RETURN_IF_ERROR(ComputeWeights(shard, encounters, matcher, context, ranking));
  PAST_RETURN_IF_ERROR(matcher.MatchAll(std::bind_front(&CompanionRanking::Add, &ranking)));
  return ranking.Send(sink);
}

}  // namespace past::query
