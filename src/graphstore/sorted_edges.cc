#include "graphstore/sorted_edges.h"

#include <algorithm>
#include <tuple>

#include "base/radix_sort.h"

namespace past {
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

// Sorts by way of an array of row numbers, so that the columns move only once.
class Sorter {
 public:
  Sorter(EdgeBatch batch, Layout layout, const Catalogue& catalogue) : batch_(std::move(batch)), catalogue_(catalogue) {
    const Column<Address> unsorted = AddressesOf(batch_, layout, catalogue);
    order_ = SortedOrder(unsorted);
    addresses_.resize(order_.size());
    times_.resize(order_.size());
    for (size_t i = 0; i < order_.size(); ++i) {
      addresses_[i] = unsorted[order_[i]];
      times_[i] = batch_.times[order_[i]];
    }
  }

  SortedEdges Finish() && {
    for (size_t at = NextTieOrFall(1); at < order_.size(); at = NextTieOrFall(at)) {
      size_t begin = at - 1;
      while (begin > 0 && addresses_[begin - 1] == addresses_[at]) --begin;
      size_t end = at + 1;
      while (end < order_.size() && addresses_[end] == addresses_[at]) ++end;
      SortByTime(begin, end);
      DropCopies(begin, end);
      at = end;
    }
    if (dropped_any_) Compact();
    batch_.times = {};
    SortedEdges sorted{.edges = batch_.Gather(order_), .addresses = std::move(addresses_)};
    sorted.edges.times = std::move(times_);
    return sorted;
  }

 private:
  static constexpr uint32_t kDropped = ~uint32_t{0};

  size_t NextTieOrFall(size_t at) const {
    // One branch, which is nearly always taken; the two tests alone would each be a toss of a coin.
    while (at < order_.size() &&
           ((addresses_[at] != addresses_[at - 1] ? 1 : 0) | (times_[at] > times_[at - 1] ? 1 : 0)) != 0)
      ++at;
    return at;
  }

  void SortByTime(size_t begin, size_t end) {
    if (std::is_sorted(&times_[begin], times_.data() + end)) return;
    Column<uint64_t> keys(end - begin);
    for (size_t i = 0; i < keys.size(); ++i) keys[i] = static_cast<uint64_t>(times_[begin + i] - kFirstTime);
    Column<uint32_t> rows = SortedOrder(keys);
    for (uint32_t& row : rows) row = order_[begin + row];
    for (size_t i = 0; i < rows.size(); ++i) {
      order_[begin + i] = rows[i];
      times_[begin + i] = batch_.times[rows[i]];
    }
  }

  void DropCopies(size_t begin, size_t end) {
    for (size_t at = begin + 1; at < end; ++at) {
      if (times_[at] != times_[at - 1]) continue;
      const size_t first = at - 1;
      while (at < end && times_[at] == times_[first]) ++at;
      if (at - first == 2 && batch_.objects[order_[first]] != batch_.objects[order_[first + 1]]) continue;
      DropCopiesAtOneTime(std::span(order_).subspan(first, at - first));
    }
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
    uint32_t kept = rows[0];
    for (uint32_t& row : rows.subspan(1)) {
      if (compare(kept, row) != 0) {
        kept = row;
        continue;
      }
      if (!batch_.property_sets.empty() && batch_.property_sets[kept] != batch_.property_sets[row]) {
        Properties merged = batch_.PropertiesAt(kept);
        MergeGreater(merged, batch_.PropertiesAt(row));
        batch_.SetProperties(kept, merged);
      }
      row = kDropped;
      dropped_any_ = true;
    }
  }

  void Compact() {
    size_t kept = 0;
    for (size_t i = 0; i < order_.size(); ++i) {
      if (order_[i] == kDropped) continue;
      order_[kept] = order_[i];
      addresses_[kept] = addresses_[i];
      times_[kept++] = times_[i];
    }
    order_.resize(kept);
    addresses_.resize(kept);
    times_.resize(kept);
  }

  EdgeBatch batch_;
  const Catalogue& catalogue_;
  Column<uint32_t> order_;
  Column<Address> addresses_;  // These two follow `order_`.
  Column<Micros> times_;
  bool dropped_any_ = false;
};

}  // namespace

Column<Address> AddressesOf(const EdgeBatch& batch, size_t begin, size_t end, Layout layout,
                            const Catalogue& catalogue) {
  Column<Address> addresses(end - begin);
  if (layout == Layout::kKey) {
    if (HashInlineKeys(batch.objects.data() + begin, addresses)) return addresses;
    for (size_t row = begin; row < end; ++row) addresses[row - begin] = KeyHash(batch.objects[row], batch.strings());
  } else if (batch.positions.empty()) {
    for (size_t row = begin; row < end; ++row) addresses[row - begin] = catalogue.region(batch.sites[row]);
  } else {
    for (size_t row = begin; row < end; ++row) {
      const SiteId site = batch.site(row);
      addresses[row - begin] =
          site != kNoSite ? catalogue.region(site) : catalogue.grid().RegionOf(batch.positions[row]);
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

SortedEdges SortEdges(EdgeBatch batch, Layout layout, const Catalogue& catalogue) {
  return Sorter(std::move(batch), layout, catalogue).Finish();
}

}  // namespace past
