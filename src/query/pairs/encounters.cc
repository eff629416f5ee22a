// `encounters`: the pairs that have met come from the self-join, or from `similar`. Their traces are then merged.
#include <algorithm>

#include "api/investigations.h"
#include "query/external_sorter.h"
#include "query/first_rows.h"
#include "query/pairs/self_join.h"
#include "query/pairs/trace_pairs.h"
#include "query/validation.h"

namespace past::query {
namespace {

using Encounter = api::Encounters::Row;

struct EncounterOrder {
  auto operator()(const Encounter& row) const { return std::tie(row.object, row.other, row.start); }
};

// One object's part in the walk over two traces.
struct Walker {
  Micros next_time() const { return next < trace.size() ? trace.times[next] : kEndOfTime; }

  // Passes the edges at that time, and says whether each has a similar edge.
  bool Pass(Micros time) {
    bool together = true;
    for (; next_time() == time; ++next) together = together && has_company[next];
    return together;
  }

  const WholeTrace& trace;
  std::vector<bool> has_company = std::vector<bool>(trace.size());
  size_t next = 0;
  codec::RowRange run;  // Its edges in the current run.
};

StatusOr<std::vector<Encounter>> EncountersOf(const WholeTrace& own, const WholeTrace& other,
                                              const api::Encounters::Request& query, const StopSignal& stop) {
  Walker a{own};
  Walker b{other};
  PAST_RETURN_IF_ERROR(
      CountSimilarEdges(a.trace, b.trace, query.within, 1, stop, [&](size_t i, uint64_t) { a.has_company[i] = true; }));
  PAST_RETURN_IF_ERROR(
      CountSimilarEdges(b.trace, a.trace, query.within, 1, stop, [&](size_t i, uint64_t) { b.has_company[i] = true; }));
  std::vector<Encounter> found;
  const auto end_run = [&] {
    if (a.run.size() > 0 && b.run.size() > 0) {
      const Micros start = std::max(own.times[a.run.begin], other.times[b.run.begin]);
      const Micros end = std::max(start, std::min(own.times[a.run.end - 1], other.times[b.run.end - 1]));
      if (end - start >= query.min_duration)
        found.push_back({own.object(), other.object(), start, end, own.positions[a.run.begin]});
    }
    for (Walker* each : {&a, &b}) each->run = {.begin = each->next, .end = each->next};
  };
  for (Micros last = kFirstTime, time = 0; (time = std::min(a.next_time(), b.next_time())) < kEndOfTime; last = time) {
    if (time - last > query.max_gap) end_run();
    const bool a_has_company = a.Pass(time);
    if (!b.Pass(time) || !a_has_company) end_run();
    for (Walker* each : {&a, &b}) each->run.end = each->next;
  }
  end_run();
  return found;
}

// The object with each of those that were near it so often.
StatusOr<std::vector<HashPair>> PairsOfCompanions(Planner& planner, const api::Encounters::Request& query,
                                                  uint64_t min_similarity) {
  std::vector<HashPair> pairs;
  const SimilarQuery similar{.object = query.object, .range = query.range, .within = query.within, .limit = 0};
  PAST_RETURN_IF_ERROR(planner.Similar(similar, [&](const std::vector<Companion>& companions) {
    for (const Companion& companion : companions) {
      const auto [low, high] = std::minmax({KeyHash(query.object), KeyHash(companion.object)});
      if (companion.similarity >= min_similarity) pairs.push_back({{low, low}, {high, high}});
    }
    return OkStatus();
  }));
  std::ranges::sort(pairs);
  pairs.erase(std::ranges::unique(pairs).begin(), pairs.end());
  return pairs;
}

}  // namespace

Status FindEncounters(Planner& planner, const api::Encounters::Request& query,
                      const Sink<std::vector<Encounter>>& sink) {
  api::Encounters::Request valid = query;
  PAST_ASSIGN_OR_RETURN(valid.range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(valid.within, ValidNearness(query.within));
  PAST_RETURN_IF_ERROR(CheckAmount(static_cast<double>(query.min_duration), "least duration"));
  PAST_RETURN_IF_ERROR(CheckAmount(static_cast<double>(query.max_gap), "longest gap"));
  if (!query.object.empty()) {
    PAST_ASSIGN_OR_RETURN(valid.object, ValidKey(query.object, "object"));
  }
  QueryContext& context = planner.context();
  Mutex mutex;  // Guards the sorter.
  ExternalSorter<Encounter, EncounterOrder> sorter(planner.shard().scratch, context);
  const auto walk = [&](const WholeTrace& first, const WholeTrace& second) -> Status {
    const bool is_turned = !valid.object.empty() && first.object() != valid.object;
    if (is_turned && second.object() != valid.object) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const std::vector<Encounter> found,
                          EncountersOf(is_turned ? second : first, is_turned ? first : second, valid, context.stop()));
    const MutexLock lock(mutex);
    for (const Encounter& row : found)
      PAST_RETURN_IF_ERROR(sorter.Add(row, sizeof(row) + row.object.size() + row.other.size()));
    return OkStatus();
  };
  const auto walk_all = [&](std::span<const HashPair> pairs) {
    return ForEachTracePair(planner, valid.range, pairs, [](size_t /*first*/) { return true; }, walk);
  };

  // An encounter that lasts at all has two edges of each object.
  const uint64_t min_similarity = query.min_duration > 0 ? 2 : 1;
  if (valid.object.empty()) {
    const auto walk_cells = [&](const std::vector<CellCount>& cells) {
      std::vector<HashPair> pairs(cells.size());
      std::ranges::transform(cells, pairs.begin(), [](const CellCount& each) { return HashPair::Of(each.cell); });
      std::ranges::sort(pairs);  // So that a batch has many pairs of each object.
      return walk_all(pairs);
    };
    PAST_RETURN_IF_ERROR(ForEachFrequentCell(
        planner.shard(), valid.range, valid.within, [&] { return min_similarity; }, context, walk_cells));
  } else {
    PAST_ASSIGN_OR_RETURN(const std::vector<HashPair> pairs, PairsOfCompanions(planner, valid, min_similarity));
    PAST_RETURN_IF_ERROR(walk_all(pairs));
  }
  return sorter.Drain(FirstRows(query.limit, sink));
}

}  // namespace past::query
