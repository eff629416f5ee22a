#include "graphstore/segment/sorted_edges.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <tuple>

#include <absl/hash/hash.h>

#include "base/radix_sort.h"
#include "codec/edge_columns.h"
#include "model/property_table.h"

namespace past::graphstore {
namespace {

// False if a key is long, whose hash is then wrong.
PAST_VECTORIZED bool HashInlineKeys(const KeyCode* keys, std::span<Address> out) {
  uint64_t long_keys = 0;
  for (size_t i = 0; i < out.size(); ++i) {
    out[i] = InlineKeyHash(keys[i]);
    long_keys |= ~Bits(keys[i]) & (Bits(keys[i]) << 1);
  }
  return long_keys >> 63 == 0;
}

// How many preceding rows are compared with a row to find a copy of it. The rows are in order of address.
constexpr size_t kLookBack = 4;

// Whether one of rows [begin, end) may be out of order or a copy. `begin` is at least kLookBack.
PAST_VECTORIZED bool MayBeUnsortedOrCopies(const SortedEdges& rows, size_t begin, size_t end) {
  const Address* addresses = rows.addresses.data();
  const Micros* times = rows.edges.times.data();
  const KeyCode* objects = rows.edges.objects.data();
  const auto flag = [](bool condition) { return condition ? uint64_t{1} : 0; };
  uint64_t doubt = 0;
  for (size_t i = begin; i < end; ++i) {
    uint64_t odd = flag(times[i] < times[i - 1]) | flag(times[i] == times[i - kLookBack]);
    for (size_t back = 1; back < kLookBack; ++back)
      odd |= flag(times[i] == times[i - back]) & flag(objects[i] == objects[i - back]);
    doubt |= odd & flag(addresses[i] == addresses[i - 1]);
  }
  return doubt != 0;
}

// The outcome does not depend on their order: of sets that differ only as 90 does from 90.0, the greatest stays.
std::vector<Properties> WithoutSubsets(std::vector<Properties> sets) {
  std::ranges::sort(sets, [](const Properties& a, const Properties& b) {
    return a.size() != b.size() ? a.size() > b.size() : PropertiesLess(b, a);
  });
  std::vector<Properties> kept;
  std::set<Properties> seen;  // Sets of one size are told apart here, and need not be compared in pairs.
  for (Properties& set : sets) {
    Properties canonical;
    for (const auto& [name, value] : set) canonical.emplace(name, Canonical(value));
    const auto larger =
        std::ranges::partition_point(kept, [&](const auto& other) { return other.size() > set.size(); });
    const auto includes_it = [&](const Properties& other) { return IsSubset(set, other); };
    if (seen.insert(std::move(canonical)).second && std::none_of(kept.begin(), larger, includes_it))
      kept.push_back(std::move(set));
  }
  return kept;
}

// Takes rows that are in order of address, puts those of each address in order of time, and drops copies. It works on
// an array of row numbers, so that the columns move at most once.
class Deduplicator {
 public:
  Deduplicator(SortedEdges& rows, const Catalogue& catalogue, CopyRule rule)
      : rows_(rows), batch_(rows.edges), catalogue_(catalogue), rule_(rule) {}

  void Run() {
    constexpr size_t kAtOnce = 256;
    for (size_t at = 1; at < rows_.size();) {
      const size_t end = std::min(rows_.size(), at < kLookBack ? kLookBack : at + kAtOnce);
      at = at < kLookBack || MayBeUnsortedOrCopies(rows_, at, end) ? Inspect(at, end) : end;
    }
    if (!changed_) return;
    order_.erase(std::ranges::remove(order_, kDropped).begin(), order_.end());
    batch_ = batch_.Gather(order_);
    if (order_.size() < rows_.size()) rows_.addresses = GatherColumn(rows_.addresses, order_);
  }

 private:
  static constexpr uint32_t kDropped = ~uint32_t{0};

  // Sorts each address in [at, end) whose times repeat or descend, and returns the row at which it stopped.
  size_t Inspect(size_t at, size_t end) {
    const Column<Address>& addresses = rows_.addresses;
    for (; at < end; ++at) {
      if (addresses[at] != addresses[at - 1] || batch_.times[at] > batch_.times[at - 1]) continue;
      if (order_.empty()) {
        order_.resize(rows_.size());
        std::iota(order_.begin(), order_.end(), 0U);
      }
      const auto [first, last] = std::ranges::equal_range(addresses, addresses[at]);
      const codec::RowRange group{.begin = static_cast<size_t>(first - addresses.begin()),
                                  .end = static_cast<size_t>(last - addresses.begin())};
      SortByTime(group);
      DropCopies(group);
      at = group.end - 1;
    }
    return at;
  }

  void SortByTime(codec::RowRange group) {
    const std::span times = std::span(batch_.times).subspan(group.begin, group.size());
    if (std::ranges::is_sorted(times)) return;
    Column<uint64_t> keys(times.size());
    for (size_t i = 0; i < keys.size(); ++i) keys[i] = static_cast<uint64_t>(times[i] - kFirstTime);
    std::ranges::transform(SortedOrder(keys), &order_[group.begin],
                           [&](uint32_t row) { return static_cast<uint32_t>(group.begin + row); });
    changed_ = true;
  }

  void DropCopies(codec::RowRange group) {
    const auto time = [&](size_t at) { return batch_.times[order_[at]]; };
    for (size_t at = group.begin + 1; at < group.end; ++at) {
      if (time(at) != time(at - 1)) continue;
      const size_t first = at - 1;
      while (at < group.end && time(at) == time(first)) ++at;
      const std::span rows = std::span(order_).subspan(first, at - first);
      if (MayRepeatAnObject(rows)) DropCopiesAtOneTime(rows);
    }
  }

  // Several objects are often at one place in one second. If they are few, comparing all pairs is quicker than sorting.
  bool MayRepeatAnObject(std::span<const uint32_t> rows) const {
    std::array<KeyCode, 32> objects;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled as far as it is used.
    if (rows.size() > objects.size()) return true;
    bool repeats = false;
    for (size_t i = 0; i < rows.size(); ++i) {
      objects[i] = batch_.objects[rows[i]];
      for (size_t earlier = 0; earlier < i; ++earlier) repeats |= objects[earlier] == objects[i];
    }
    return repeats;
  }

  // Equal for two rows exactly if they have the same location key and position, however they say so.
  std::tuple<SiteId, KeyCode, Position> PlaceOf(uint32_t row) const {
    SiteId site = batch_.site(row);
    if (site == kNoSite && !batch_.sites.empty())
      site = catalogue_.FindSite(batch_.LocationKey(row), batch_.position(row));
    if (site != kNoSite) return {site, kNoKey, kNoPosition};
    return {kNoSite, batch_.location(row), batch_.position(row)};
  }

  void DropCopiesAtOneTime(std::span<uint32_t> rows) {
    const auto compare = [&](uint32_t a, uint32_t b) {
      const auto order = batch_.objects[a] <=> batch_.objects[b];
      return order != 0 ? order : PlaceOf(a) <=> PlaceOf(b);
    };
    // The copy with a site comes first and stays, so that the catalogue still finds it when asked to move the site.
    std::ranges::sort(rows, [&](uint32_t a, uint32_t b) {
      const auto order = compare(a, b);
      return order != 0 ? order < 0 : batch_.site(a) > batch_.site(b);
    });
    for (size_t begin = 0, end = 0; begin < rows.size(); begin = end) {
      for (end = begin + 1; end < rows.size() && compare(rows[begin], rows[end]) == 0;) ++end;
      if (end - begin > 1) DropCopiesAtOnePlace(rows.subspan(begin, end - begin));
    }
  }

  // The first rows are given the properties of the edges that stay, and the rest are dropped.
  void DropCopiesAtOnePlace(std::span<uint32_t> rows) {
    const auto differs = [&](uint32_t row) {
      return !batch_.properties().AreEqual(batch_.property_sets[row], batch_.property_sets[rows[0]]);
    };
    size_t edges = 1;
    if (!batch_.property_sets.empty() && std::ranges::any_of(rows, differs)) {
      const std::vector<Properties> kept = PropertiesOfEdges(rows);
      edges = kept.size();
      for (size_t i = 0; i < edges; ++i) batch_.SetProperties(rows[i], kept[i]);
    }
    std::ranges::fill(rows.subspan(edges), kDropped);
    changed_ = true;
  }

  std::vector<Properties> PropertiesOfEdges(std::span<const uint32_t> rows) const {
    std::vector<Properties> all;
    for (const uint32_t row : rows) all.push_back(batch_.PropertiesAt(row));
    if (rule_ == CopyRule::kDropSubsets) return WithoutSubsets(std::move(all));
    for (const Properties& other : std::span(all).subspan(1)) MergeGreater(all[0], other);
    all.resize(1);
    return all;
  }

  SortedEdges& rows_;
  EdgeBatch& batch_;
  const Catalogue& catalogue_;
  CopyRule rule_;
  Column<uint32_t> order_;  // Empty until some address needs a closer look.
  bool changed_ = false;
};

}  // namespace

Column<Address> AddressesOf(const EdgeBatch& batch, Layout layout, const Catalogue& catalogue) {
  Column<Address> addresses(batch.size());
  if (layout == Layout::kKey) {
    if (HashInlineKeys(batch.objects.data(), addresses)) return addresses;
    std::ranges::transform(batch.objects, addresses.begin(),
                           [&](KeyCode key) { return KeyHash(key, batch.strings()); });
  } else if (batch.positions.empty()) {
    std::ranges::transform(batch.sites, addresses.begin(), [&](SiteId site) { return catalogue.region(site); });
  } else {
    for (size_t row = 0; row < batch.size(); ++row) {
      const SiteId site = batch.site(row);
      addresses[row] = site != kNoSite ? catalogue.region(site) : catalogue.grid().RegionOf(batch.positions[row]);
    }
  }
  return addresses;
}

void SortedEdges::KeepRows(std::span<const uint32_t> rows) {
  if (rows.size() == size()) return;
  edges = edges.Gather(rows);
  for (size_t i = 0; i < rows.size(); ++i) addresses[i] = addresses[rows[i]];
  addresses.resize(rows.size());
}

bool MayHaveCopies(const EdgeBatch& batch, const Catalogue& catalogue) {
  const Column<Position> positions = catalogue.PositionsOf(batch);
  const size_t mask = std::bit_ceil(2 * batch.size()) - 1;
  std::vector<uint64_t> seen(mask + 1);  // Open addressing; a false alarm only costs time.
  for (size_t row = 0; row < batch.size(); ++row) {
    const uint64_t hash =
        absl::HashOf(batch.objects[row], batch.times[row], std::bit_cast<uint64_t>(positions[row])) | 1;
    size_t at = (hash >> 1) & mask;
    for (; seen[at] != 0; at = (at + 1) & mask) {
      if (seen[at] == hash) return true;
    }
    seen[at] = hash;
  }
  return false;
}

SortedEdges SortEdges(EdgeBatch batch, Layout layout, const Catalogue& catalogue, CopyRule rule) {
  SortedEdges sorted{.addresses = AddressesOf(batch, layout, catalogue)};
  if (!std::ranges::is_sorted(sorted.addresses)) {
    const Column<uint32_t> order = SortedOrder(sorted.addresses);
    sorted.addresses = GatherColumn(sorted.addresses, order);
    batch = batch.Gather(order);
  }
  sorted.edges = std::move(batch);
  Deduplicator(sorted, catalogue, rule).Run();
  return sorted;
}

}  // namespace past::graphstore
