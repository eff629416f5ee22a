#include "query/similar/companion_ranking.h"

#include <algorithm>

#include "query/traces/keyed_pages.h"

namespace past::query {
namespace {

// Objects that share fewer spots may only have lain side by side.
constexpr size_t kSpotsOfAJourney = 3;

}  // namespace

Status CompanionRanking::CountOwn(PlaceId place, Position position, Micros time) {
  const int64_t day = calendar_.DayOf(time);
  Occasion& occasion = occasions_[{place.bits, place.named, day}];
  if (occasion.edges++ == 0) occasion.spot = spots_.SpotOf(position);
  ++edges_by_spot_[{occasion.spot, day}];
  ++own_edges_;
  return context_.Afford(2 * occasions_.capacity() * sizeof(*occasions_.begin()), "the object's places and days",
                         "narrow the time range");
}

CompanionRanking::Occasion* CompanionRanking::OccasionOf(const Match& match) {
  const auto found = occasions_.find(std::tuple(match.place_bits, match.place_named, int64_t{match.day}));
  return found == occasions_.end() ? nullptr : &found->second;
}

void CompanionRanking::CountCrowds(const MatchPage& page) {
  for (const Match& match : page.matches) {
    if (Occasion* occasion = OccasionOf(match)) ++occasion->crowd;
  }
  own_weight_ = 0;
  for (auto& [key, occasion] : occasions_) {
    occasion.edges_at_spot = edges_by_spot_[{occasion.spot, std::get<int64_t>(key)}];
    own_weight_ += occasion.edges * occasion.weight();
  }
}

CompanionRanking::Entry CompanionRanking::EntryOf(std::span<const Match> matches, const StringTable& long_keys) {
  Entry entry{.object = MoveKey(matches[0].object, long_keys, long_keys_)};
  uint64_t weight = 0;
  days_.clear();
  shared_spots_.clear();
  for (size_t i = 0; i < matches.size(); ++i) {
    const Match& match = matches[i];
    entry.pairs += match.pairs;
    days_.push_back(match.day);
    if (i == 0 || match.place_bits != matches[i - 1].place_bits || match.place_named != matches[i - 1].place_named)
      ++entry.places;
    if (const Occasion* occasion = query_.scored() ? OccasionOf(match) : nullptr) {
      weight += std::min(match.pairs, occasion->edges) * occasion->weight();
      if (shared_spots_.size() < kSpotsOfAJourney && std::ranges::count(shared_spots_, occasion->spot) == 0)
        shared_spots_.push_back(occasion->spot);
    }
  }
  std::ranges::sort(days_);
  entry.days = static_cast<uint32_t>(std::ranges::unique(days_).begin() - days_.begin());
  const double journey = static_cast<double>(shared_spots_.size()) / kSpotsOfAJourney;
  if (weight > 0) entry.score = static_cast<double>(weight) / static_cast<double>(own_weight_) * (journey * journey);
  return entry;
}

// Lowers the score of each companion that has more edges than the object, since it is more likely to meet the object by
// chance.
Status CompanionRanking::Discount(std::span<Entry> entries) {
  ObjectListRequest request{{.range = encounters_.range}};
  for (const Entry& entry : entries) request.objects.push_back(KeyText(entry.object, long_keys_).str());
  absl::flat_hash_map<std::string, double> edges;
  PAST_RETURN_IF_ERROR(ForEachPage(shard_, request, 0, context_, [&](const std::vector<ObjectSummary>& rows) {
    for (const ObjectSummary& row : rows) edges[row.object] = static_cast<double>(row.edges);
    return OkStatus();
  }));
  const auto own = static_cast<double>(own_edges_);
  for (size_t i = 0; i < entries.size(); ++i) {
    if (const double theirs = edges[request.objects[i]]; theirs > own) entries[i].score *= std::sqrt(own / theirs);
  }
  return OkStatus();
}

// A discount costs a look-up and can only lower a score, so this stops at the first entry that is already too low for
// the answer.
Status CompanionRanking::AddScored(std::vector<Entry> fresh) {
  constexpr size_t kDiscountsAtOnce = 1024;
  std::ranges::sort(fresh, std::greater(), &Entry::score);
  for (std::span rest(fresh); !rest.empty() && rest[0].score >= query_.min_score;) {
    const auto beats_rest = [&](const Entry& entry) { return entry.score > rest[0].score; };
    if (query_.limit > 0 && std::cmp_greater_equal(std::ranges::count_if(entries_, beats_rest), query_.limit)) break;
    const std::span some = rest.first(std::min(rest.size(), kDiscountsAtOnce));
    rest = rest.subspan(some.size());
    PAST_RETURN_IF_ERROR(Discount(some));
    std::ranges::copy_if(some, std::back_inserter(entries_),
                         [&](const Entry& entry) { return entry.score >= query_.min_score; });
  }
  return OkStatus();
}

Status CompanionRanking::Add(const MatchPage& page) {
  const std::span matches(page.matches);
  std::vector<Entry> unscored;
  for (size_t begin = 0, end = 0; begin < matches.size(); begin = end) {
    while (end < matches.size() && matches[end].object == matches[begin].object) ++end;
    const Entry entry = EntryOf(matches.subspan(begin, end - begin), page.long_keys);
    if (entry.places >= query_.min_places && entry.days >= query_.min_days)
      (query_.scored() ? unscored : entries_).push_back(entry);
  }
  PAST_RETURN_IF_ERROR(AddScored(std::move(unscored)));
  Cut();
  return context_.Afford((entries_.size() * sizeof(Entry)) + long_keys_.MemoryBytes(), "all companions to rank them",
                         "give a {limit}");
}

void CompanionRanking::Cut() {
  if (query_.limit > 0 && entries_.size() > query_.limit) {
    std::ranges::nth_element(entries_, entries_.begin() + static_cast<ptrdiff_t>(query_.limit),
                             std::bind_front(&CompanionRanking::Before, this));
    entries_.resize(query_.limit);
  }
  if (long_keys_.size() <= entries_.size()) return;
  StringTable kept;
  for (Entry& entry : entries_) entry.object = MoveKey(entry.object, long_keys_, kept);
  long_keys_ = std::move(kept);
}

bool CompanionRanking::Before(const Entry& a, const Entry& b) const {
  if (a.score != b.score) return a.score > b.score;
  if (a.pairs != b.pairs) return a.pairs > b.pairs;
  // The codes of short keys are in the order of their text.
  if ((Bits(a.object) & Bits(b.object)) >> 63 == 1) return a.object < b.object;
  return KeyText(a.object, long_keys_).view() < KeyText(b.object, long_keys_).view();
}

Status CompanionRanking::Send(const Sink<std::vector<Companion>>& sink) {
  std::ranges::sort(entries_, std::bind_front(&CompanionRanking::Before, this));
  constexpr size_t kCompanionsAtOnce = 8192;
  std::vector<Companion> part;
  for (const Entry& entry : entries_) {
    part.push_back({.object = KeyText(entry.object, long_keys_).str(),
                    .similarity = entry.pairs,
                    .places = entry.places,
                    .days = entry.days,
                    .score = query_.scored() ? std::optional(entry.score) : std::nullopt});
    if (part.size() == kCompanionsAtOnce) PAST_RETURN_IF_ERROR(sink(std::exchange(part, {})));
  }
  return part.empty() ? OkStatus() : sink(std::move(part));
}

}  // namespace past::query
