#include "query/similar/match_tally.h"

#include <algorithm>
#include <tuple>

#include "base/radix_sort.h"

namespace past::query {
namespace {

auto KeyOf(const Match& match) { return std::tuple(match.object, match.place_named, match.place_bits, match.day); }

}  // namespace

void AppendSorted(const Match& match, std::vector<Match>& matches) {
  if (matches.empty() || KeyOf(matches.back()) != KeyOf(match)) return matches.push_back(match);
  matches.back().pairs += match.pairs;
}

MatchTally::MatchTally(AddressRange hashes, const QueryContext& context)
    : context_(context),
      first_hash_(hashes.first),
      page_{.last_hash = hashes.last},
      combine_at_(2 * context.page_rows()) {}

Status MatchTally::Add(const MatchPage& page) {
  {
    const MutexLock lock(mutex_);
    page_.last_hash = std::min(page_.last_hash, page.last_hash);
  }
  return Add(page.matches, page.long_keys);
}

Status MatchTally::Add(std::span<const Match> matches, const StringTable& long_keys) {
  const MutexLock lock(mutex_);
  for (Match match : matches) {
    match.object = MoveKey(match.object, long_keys, page_.long_keys);
    page_.matches.push_back(match);
  }
  if (page_.matches.size() < combine_at_) return OkStatus();

  Combine();
  while (page_.matches.size() > context_.page_rows() && page_.last_hash > first_hash_) {
    page_.last_hash = first_hash_ + ((page_.last_hash - first_hash_) / 2);
    Combine();
  }
  combine_at_ = 2 * std::max(context_.page_rows(), page_.matches.size());
  return Afford(context_, page_.matches.size());
}

void MatchTally::Combine() {
  std::vector<Match>& matches = page_.matches;
  if (page_.last_hash < kLastKeyAddress) {
    std::erase_if(matches, [&](const Match& match) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return KeyHash(match.object, page_.long_keys) > page_.last_hash;
    });
    StringTable kept;
    for (Match& match : matches) match.object = MoveKey(match.object, page_.long_keys, kept);
    page_.long_keys = std::move(kept);
  }
  const auto before = [](const Match& a, const Match& b) {
    return a.object != b.object ? a.object < b.object : KeyOf(a) < KeyOf(b);
  };
  if (!std::ranges::is_sorted(matches, before)) {
    // Most objects have one match or a few, so a radix sort by object does nearly all the work.
    Column<uint64_t> objects(matches.size());
    std::ranges::transform(matches, objects.begin(), [](const Match& match) { return Bits(match.object); });
    std::vector<Match> sorted;
    sorted.reserve(matches.size());
    for (const uint32_t index : SortedOrder(objects)) sorted.push_back(matches[index]);
    matches = std::move(sorted);
    for (auto begin = matches.begin(), end = begin; begin != matches.end(); begin = end) {
      while (end != matches.end() && end->object == begin->object) ++end;
      if (end - begin > 1) std::sort(begin, end, before);
    }
  }
  std::vector<Match> combined;
  combined.reserve(matches.size());
  for (const Match& match : matches) AppendSorted(match, combined);
  matches = std::move(combined);
}

MatchPage MatchTally::Finish() && {
  const MutexLock lock(mutex_);
  Combine();
  return std::move(page_);
}

}  // namespace past::query
