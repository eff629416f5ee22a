// `convoys`: the self-join gives a bound on each pair's similarity, and the best pairs are then counted exactly.
#include <algorithm>
#include <bit>

#include "api/investigations.h"
#include "base/disjoint_sets.h"
#include "base/radix_sort.h"
#include "query/calendar.h"
#include "query/pairs/self_join.h"
#include "query/pairs/trace_pairs.h"
#include "query/validation.h"

namespace past::query {
namespace {

using Convoy = api::Convoys::Row;

// Equal for two edges exactly if their location keys are.
std::pair<bool, uint64_t> PlaceAt(const WholeTrace& trace, size_t i) {
  const KeyCode code = trace.edges.location(trace.first_row + i);
  const std::optional<Position> position =
      code == kNoKey ? trace.positions[i] : ParsePositionKey(KeyText(code, trace.edges.strings()).view());
  return {position.has_value(), position ? std::bit_cast<uint64_t>(*position) : Bits(code)};
}

StatusOr<Convoy> ConvoyOf(const WholeTrace& first, const WholeTrace& second, Nearness within,
                          const QueryContext& context) {
  Convoy convoy{.object = first.object(), .other = second.object()};
  Calendar calendar(context.zone());
  std::vector<std::pair<bool, uint64_t>> places;
  int64_t day = INT64_MIN;
  PAST_RETURN_IF_ERROR(
      CountSimilarEdges(first, second, within, UINT64_MAX, context.stop(), [&](size_t i, uint64_t count) {
        convoy.similarity += count;
        places.push_back(PlaceAt(first, i));
        const int64_t today = calendar.DayOf(first.times[i]);
        convoy.days += std::exchange(day, today) != today ? 1U : 0U;
      }));
  std::ranges::sort(places);
  convoy.places = static_cast<uint64_t>(std::ranges::unique(places).begin() - places.begin());
  return convoy;
}

// Keeps the best pairs so far. Any number of threads may share it.
class ConvoyRanking {
 public:
  ConvoyRanking(const api::Convoys::Request& query, const QueryContext& context)
      : query_(query), context_(context), least_(std::max({uint64_t{1}, query.min_places, query.min_days})) {}

  // No pair with a lower similarity can be in the answer.
  uint64_t least() {
    const MutexLock lock(mutex_);
    Cut();
    return least_;
  }

  Status Add(Convoy convoy) {
    const MutexLock lock(mutex_);
    if (convoy.similarity < least_ || convoy.places < query_.min_places || convoy.days < query_.min_days)
      return OkStatus();
    bytes_ += BytesOf(convoy);
    best_.push_back(std::move(convoy));
    if (best_.size() / 2 > query_.limit) Cut();
    return context_.Afford(2 * bytes_, "all convoys to rank them", "give a {limit}, or raise {min-places}");
  }

  std::vector<Convoy> Finish() && {
    const MutexLock lock(mutex_);
    Cut();
    std::ranges::sort(best_, IsBetter);
    return std::move(best_);
  }

 private:
  static size_t BytesOf(const Convoy& convoy) { return sizeof(Convoy) + convoy.object.size() + convoy.other.size(); }
  static bool IsBetter(const Convoy& a, const Convoy& b) {
    return std::tie(b.similarity, a.object, a.other) < std::tie(a.similarity, b.object, b.other);
  }

  void Cut() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (query_.limit == 0 || best_.size() < query_.limit) return;
    std::ranges::nth_element(best_, best_.begin() + static_cast<ptrdiff_t>(query_.limit - 1), IsBetter);
    for (; best_.size() > query_.limit; best_.pop_back()) bytes_ -= BytesOf(best_.back());
    least_ = best_.back().similarity;
  }

  const api::Convoys::Request& query_;
  const QueryContext& context_;
  Mutex mutex_;
  uint64_t least_ ABSL_GUARDED_BY(mutex_);
  std::vector<Convoy> best_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

void JoinIntoGroups(std::vector<Convoy>& convoys) {
  StringTable objects;
  DisjointSets sets(2 * convoys.size());
  for (const Convoy& convoy : convoys) {
    const uint32_t first = objects.Intern(convoy.object);
    sets.Unite(first, objects.Intern(convoy.other));
  }
  // A set is named by its member that came first.
  std::vector<uint64_t> sizes(objects.size());
  std::vector<uint64_t> numbers(objects.size());
  uint64_t groups = 0;
  for (uint32_t object = 0; object < objects.size(); ++object) {
    if (sizes[sets.Find(object)]++ == 0) numbers[object] = ++groups;
  }
  for (Convoy& convoy : convoys) {
    const uint32_t set = sets.Find(objects.Intern(convoy.object));
    convoy.group = numbers[set];
    convoy.size = sizes[set];
  }
}

}  // namespace

Status FindConvoys(Planner& planner, const api::Convoys::Request& query, const Sink<std::vector<Convoy>>& sink) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(const Nearness within, ValidNearness(query.within));
  QueryContext& context = planner.context();
  ConvoyRanking ranking(query, context);
  const auto count = [&](const WholeTrace& first, const WholeTrace& second) -> Status {
    PAST_ASSIGN_OR_RETURN(Convoy convoy, ConvoyOf(first, second, within, context));
    return ranking.Add(std::move(convoy));
  };
  const auto test_best_first = [&](const std::vector<CellCount>& cells) {
    Column<uint64_t> ranks(cells.size());
    std::ranges::transform(cells, ranks.begin(), [](const CellCount& each) { return ~each.count; });
    const Column<uint32_t> order = SortedOrder(ranks);
    std::vector<HashPair> pairs(cells.size());
    std::ranges::transform(order, pairs.begin(), [&](uint32_t i) { return HashPair::Of(cells[i].cell); });
    return ForEachTracePair(
        planner, range, pairs, [&](size_t i) { return cells[order[i]].count >= ranking.least(); }, count);
  };
  PAST_RETURN_IF_ERROR(
      ForEachFrequentCell(planner.shard(), range, within, [&] { return ranking.least(); }, context, test_best_first));
  std::vector<Convoy> convoys = std::move(ranking).Finish();
  if (query.groups) JoinIntoGroups(convoys);
  return convoys.empty() ? OkStatus() : sink(std::move(convoys));
}

}  // namespace past::query
