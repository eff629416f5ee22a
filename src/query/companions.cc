#include "query/companions.h"

#include <algorithm>
#include <bit>

#include "query/match_tally.h"
#include "query/page_builder.h"

namespace past {
namespace {

constexpr size_t kProbesAtOnce = 32'768;
constexpr size_t kCompanionsAtOnce = 8192;

PlaceId PlaceOf(const EdgeBatch& edges, size_t row, StringTable& long_keys) {
  const KeyCode code = edges.location(row);
  const std::optional<Position> position =
      code == kNoKey ? edges.positions[row] : ParsePositionKey(KeyText(code, edges.strings()).view());
  if (position) return {.bits = std::bit_cast<uint64_t>(*position), .named = false};
  return {.bits = Bits(MoveKey(code, edges.strings(), long_keys)), .named = true};
}

// Sends the object's trace to the shard as the probes of `request`, and adds up what comes back.
StatusOr<MatchPage> MatchTrace(Shard& shard, const Encounters& encounters, MatchRequest request,
                               QueryContext& context) {
  request.layout = encounters.match_layout;
  request.range = encounters.range;
  request.within = encounters.within;
  MatchTally tally(request.hashes, context);
  StringTable long_places;
  const EdgeRequest trace{.layout = encounters.trace_layout, .range = encounters.range, .object = encounters.object};
  PAST_RETURN_IF_ERROR(ForEachPage(shard, trace, 0, context, [&](const EdgeBatch& edges) -> Status {
    for (size_t begin = 0; begin < edges.size(); begin += kProbesAtOnce) {
      request.probes.clear();
      for (size_t row = begin; row < std::min(edges.size(), begin + kProbesAtOnce); ++row) {
        request.probes.push_back({.time = edges.times[row],
                                  .position = edges.positions[row],
                                  .place = request.only_object ? PlaceId() : PlaceOf(edges, row, long_places)});
      }
      request.hashes = tally.hashes();
      PAST_ASSIGN_OR_RETURN(const MatchPage page, shard.Matches(request, context));
      PAST_RETURN_IF_ERROR(tally.Add(page));
    }
    return OkStatus();
  }));
  return std::move(tally).Finish();
}

// The best companions so far, in little memory.
class Ranking {
 public:
  explicit Ranking(uint64_t limit) : limit_(limit == 0 ? ~uint64_t{0} : limit) {}

  void Add(const MatchPage& page) {
    const std::vector<Match>& matches = page.matches;
    std::vector<int32_t> days;
    for (size_t begin = 0, end = 0; begin < matches.size(); begin = end) {
      Entry entry{.object = MoveKey(matches[begin].object, page.long_keys, long_keys_)};
      days.clear();
      for (; end < matches.size() && matches[end].object == matches[begin].object; ++end) {
        const Match& match = matches[end];
        entry.pairs += match.pairs;
        days.push_back(match.day);
        if (end == begin || match.place_bits != matches[end - 1].place_bits ||
            match.place_named != matches[end - 1].place_named)
          ++entry.places;
      }
      std::ranges::sort(days);
      entry.days = static_cast<uint32_t>(std::ranges::unique(days).begin() - days.begin());
      entries_.push_back(entry);
    }
    if (entries_.size() <= limit_) return;
    std::ranges::nth_element(entries_, entries_.begin() + static_cast<ptrdiff_t>(limit_),
                             std::bind_front(&Ranking::Before, this));
    entries_.resize(limit_);
    StringTable kept;
    for (Entry& entry : entries_) entry.object = MoveKey(entry.object, long_keys_, kept);
    long_keys_ = std::move(kept);
  }

  size_t MemoryBytes() const { return (entries_.size() * sizeof(Entry)) + long_keys_.MemoryBytes(); }

  Status Send(const Sink<std::vector<Companion>>& sink) {
    std::ranges::sort(entries_, std::bind_front(&Ranking::Before, this));
    std::vector<Companion> part;
    for (const Entry& entry : entries_) {
      part.push_back({.object = KeyText(entry.object, long_keys_).str(),
                      .similarity = entry.pairs,
                      .places = entry.places,
                      .days = entry.days});
      if (part.size() == kCompanionsAtOnce) PAST_RETURN_IF_ERROR(sink(std::exchange(part, {})));
    }
    return part.empty() ? OkStatus() : sink(std::move(part));
  }

 private:
  struct Entry {
    KeyCode object = kNoKey;
    uint64_t pairs = 0;
    uint32_t places = 0;
    uint32_t days = 0;
  };

  bool Before(const Entry& a, const Entry& b) const {
    if (a.pairs != b.pairs) return a.pairs > b.pairs;
    return KeyText(a.object, long_keys_).view() < KeyText(b.object, long_keys_).view();
  }

  uint64_t limit_;
  std::vector<Entry> entries_;
  StringTable long_keys_;
};

}  // namespace

StatusOr<uint64_t> CountSimilarPairs(Shard& shard, const Encounters& encounters, const std::string& other,
                                     QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(const MatchPage page,
                        MatchTrace(shard, encounters, {.object = other, .only_object = true}, context));
  return page.matches.empty() ? 0 : page.matches[0].pairs;
}

Status RankCompanions(Shard& shard, const Encounters& encounters, uint64_t limit, QueryContext& context,
                      const Sink<std::vector<Companion>>& sink) {
  Ranking ranking(limit);
  for (AddressRange hashes{.first = 0, .last = kLastKeyAddress}; hashes.first <= kLastKeyAddress;) {
    PAST_ASSIGN_OR_RETURN(const MatchPage page,
                          MatchTrace(shard, encounters, {.object = encounters.object, .hashes = hashes}, context));
    ranking.Add(page);
    PAST_RETURN_IF_ERROR(context.Afford(ranking.MemoryBytes(), "all companions to rank them", "give a --limit"));
    // Twice as many hashes as just fitted: the next pass halves them if it must.
    const Address next = page.last_hash + 1;
    hashes = {.first = next, .last = std::min(kLastKeyAddress, next + (2 * (next - hashes.first)) - 1)};
  }
  return ranking.Send(sink);
}

}  // namespace past
