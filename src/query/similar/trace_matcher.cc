#include "query/similar/trace_matcher.h"

#include <algorithm>
#include <bit>

#include "query/edges/page_builder.h"
#include "query/external_sorter.h"
#include "query/similar/match_tally.h"

namespace past::query {
namespace {

constexpr size_t kProbesAtOnce = 32'768;

// Each pass in memory reads all the edges near the trace, which is still quicker than sorting for so few.
constexpr Address kFewPasses = 3;

// The hashes to ask for after a page: twice as many as just fitted. The shard halves them if it must.
AddressRange HashesAfter(AddressRange asked, const MatchPage& page) {
  const Address next = page.last_hash + 1;
  return {.first = next, .last = std::min(kLastKeyAddress, next + (2 * (next - asked.first)) - 1)};
}

}  // namespace

// Matches that arrive in any order, sorted on disk.
class TraceMatcher::SpilledMatches {
 public:
  SpilledMatches(Shard& shard, const QueryContext& context) : context_(context), sorter_(shard.scratch, context) {}

  bool is_full() const { return is_full_; }

  Status Add(const MatchPage& page) {
    for (const Match& match : page.matches) {
      Row row{.match = match};
      if (IsLong(match.object)) row.long_key = KeyText(std::exchange(row.match.object, kNoKey), page.long_keys).str();
      const size_t bytes = sizeof(Row) + row.long_key.size();
      const Status added = sorter_.Add(std::move(row), bytes);
      is_full_ = !added.ok();
      PAST_RETURN_IF_ERROR(added);
    }
    return OkStatus();
  }

  Status Drain(const PageSink& take) {
    MatchPage page;
    Row last;
    PAST_RETURN_IF_ERROR(sorter_.Drain([&](std::vector<Row> rows) -> Status {
      for (Row& row : rows) {
        const bool is_new_object = row.match.object != last.match.object || row.long_key != last.long_key;
        if (is_new_object && page.matches.size() >= context_.page_rows())
          PAST_RETURN_IF_ERROR(take(std::exchange(page, {})));
        last = std::move(row);
        Match match = last.match;
        if (match.object == kNoKey) match.object = InternKey(last.long_key, page.long_keys);
        AppendSorted(match, page.matches);
      }
      return MatchTally::Afford(context_, page.matches.size());
    }));
    return take(page);
  }

 private:
  struct Row {
    Match match;           // Its object is kNoKey if the key is long,
    std::string long_key;  // and is then this.
  };
  struct KeyOf {
    auto operator()(const Row& row) const {
      return std::tie(row.match.object, row.long_key, row.match.place_named, row.match.place_bits, row.match.day);
    }
  };

  const QueryContext& context_;
  ExternalSorter<Row, KeyOf> sorter_;
  bool is_full_ = false;
};

PlaceId TraceMatcher::PlaceOf(const EdgeBatch& edges, size_t row) {
  const KeyCode code = edges.location(row);
  const std::optional<Position> position =
      code == kNoKey ? edges.positions[row] : ParsePositionKey(KeyText(code, edges.strings()).view());
  if (position) return {.bits = std::bit_cast<uint64_t>(*position), .named = false};
  return {.bits = Bits(MoveKey(code, edges.strings(), long_places_)), .named = true};
}

// Calls `ask` with each part of the trace as the request's probes, which are in order of time.
Status TraceMatcher::ForEachRequest(MatchRequest request, const std::function<Status(MatchRequest&)>& ask) {
  request.layout = encounters_.match_layout;
  request.range = encounters_.range;
  request.within = encounters_.within;
  return ForEachPage(shard_, encounters_.trace(), 0, context_, [&](const EdgeBatch& edges) -> Status {
    for (size_t begin = 0; begin < edges.size(); begin += kProbesAtOnce) {
      request.probes.clear();
      for (size_t row = begin; row < std::min(edges.size(), begin + kProbesAtOnce); ++row) {
        request.probes.push_back({.time = edges.times[row],
                                  .position = edges.positions[row],
                                  .place = request.only_object ? PlaceId() : PlaceOf(edges, row)});
      }
      PAST_RETURN_IF_ERROR(ask(request));
    }
    return OkStatus();
  });
}

StatusOr<MatchPage> TraceMatcher::MatchInMemory(const MatchRequest& request) {
  MatchTally tally(request.hashes, context_);
  PAST_RETURN_IF_ERROR(ForEachRequest(request, [&](MatchRequest& part) -> Status {
    part.hashes = tally.hashes();
    PAST_ASSIGN_OR_RETURN(const MatchPage page, shard_.Run(part, context_));
    return tally.Add(page);
  }));
  return std::move(tally).Finish();
}

// Matches add up over the times of the stored edges. So where a page cannot hold all objects, this cuts the time into
// stretches, each of which reads only its own edges. Only the edges of one instant are taken by hash.
Status TraceMatcher::MatchInStretches(const MatchRequest& whole, SpilledMatches& matches) {
  const Micros reach = whole.within.time;
  TimeRange left =
      whole.range.Intersect({.begin = whole.probes.front().time - reach, .end = whole.probes.back().time + reach + 1});
  for (MatchRequest request = whole; !left.empty();) {
    const auto first = std::ranges::lower_bound(whole.probes, left.begin - reach, {}, &Probe::time);
    left.begin = std::max(left.begin, first->time - reach);
    request.range = left.Intersect({.begin = left.begin, .end = left.begin + stretch_});
    request.probes.assign(first, std::ranges::lower_bound(whole.probes, request.range.end + reach, {}, &Probe::time));
    PAST_ASSIGN_OR_RETURN(const MatchPage page, shard_.Run(request, context_));
    const bool is_whole = page.last_hash == request.hashes.last;
    const Micros length = request.range.end - request.range.begin;
    if (!is_whole && length > 1) {
      const Address pages = (request.hashes.last - request.hashes.first) / (page.last_hash - request.hashes.first + 1);
      stretch_ = std::max<Micros>(1, length / static_cast<Micros>(pages + 2));
      continue;
    }
    PAST_RETURN_IF_ERROR(matches.Add(page));
    request.hashes.first = is_whole ? whole.hashes.first : page.last_hash + 1;
    if (is_whole) left.begin = request.range.end;
    if (is_whole && page.matches.size() < context_.page_rows() / 4) stretch_ = std::max(stretch_, 2 * length);
  }
  return OkStatus();
}

// False, with nothing passed on, if the disk has no room.
StatusOr<bool> TraceMatcher::MatchOnDisk(AddressRange hashes, const PageSink& take) {
  SpilledMatches matches(shard_, context_);
  const Status status = ForEachRequest({.object = encounters_.object, .hashes = hashes},
                                       [&](const MatchRequest& part) { return MatchInStretches(part, matches); });
  if (matches.is_full()) return false;
  PAST_RETURN_IF_ERROR(status);
  PAST_RETURN_IF_ERROR(matches.Drain(take));
  return true;
}

StatusOr<MatchPage> TraceMatcher::MatchOne(const std::string& other) {
  return MatchInMemory({.object = other, .only_object = true});
}

Status TraceMatcher::MatchAll(const PageSink& take) {
  // In the key layout, a pass over some hashes reads only their edges.
  bool may_sort = shard_.scratch != nullptr && encounters_.match_layout == Layout::kSpace;
  for (AddressRange hashes{.first = 0, .last = kLastKeyAddress}; hashes.first <= kLastKeyAddress;) {
    PAST_ASSIGN_OR_RETURN(const MatchPage page, MatchInMemory({.object = encounters_.object, .hashes = hashes}));
    PAST_RETURN_IF_ERROR(take(page));
    const Address fitted = page.last_hash + 1 - hashes.first;
    hashes = HashesAfter(hashes, page);
    if (!may_sort || kLastKeyAddress - page.last_hash <= kFewPasses * fitted) continue;
    PAST_ASSIGN_OR_RETURN(const bool sorted, MatchOnDisk({.first = hashes.first, .last = kLastKeyAddress}, take));
    if (sorted) break;
    may_sort = false;
  }
  return OkStatus();
}

}  // namespace past::query
