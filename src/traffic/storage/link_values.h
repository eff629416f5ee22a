// Gathering each link's values from the readings of many intervals, and finding their quantiles.
#pragma once

#include <array>
#include <bit>
#include <numeric>

#include "model/traffic.h"

namespace past::traffic {

// The value that sorting would put at that index. Afterwards, none before it is greater and none after it is less.
uint64_t Select(std::span<uint64_t> values, size_t index);

// Interpolates between the two nearest of the values, of which there must be some. It reorders them.
double Quantile(std::span<uint64_t> values, double quantile);

// The values of a share of the links. Links are split into groups, so that one group is sorted within the cache.
class LinkValues {
 public:
  static constexpr int kValueBits = 42;
  static constexpr size_t kMostLinks = size_t{1} << 28;
  static_assert(kLongestTravel < Micros{1} << kValueBits);

  // Calls take(link, values) for each link below `links` that has values. scan(LinkValues&) must add all values, and is
  // called as often as it takes to keep about `expected` of them within `memory_bytes`.
  template <typename Scan, typename Take>
  static Status Gather(size_t links, uint64_t expected, size_t memory_bytes, Scan scan, Take take) {
    constexpr uint64_t kMostPasses = 256;
    const size_t passes =
        std::bit_ceil(1 + std::min(expected / (1 + (memory_bytes / kBytesPerValue)), kMostPasses - 1));
    for (size_t pass = 0; pass < passes; ++pass) {
      LinkValues values(pass, passes);
      PAST_RETURN_IF_ERROR(scan(values));
      for (size_t group = 0; group < kGroups; ++group) values.TakeGroup(group, links, take);
    }
    return OkStatus();
  }

  void Add(uint32_t link, uint64_t value) {
    if ((link & mask_) / kGroups != pass_) return;
    groups_[link % kGroups].push_back((uint64_t{link >> bits_} << kValueBits) | std::min(value, kValueMask));
  }

 private:
  static constexpr size_t kGroups = 64;
  static constexpr size_t kBytesPerValue = 2 * sizeof(uint64_t);  // While a column grows.
  static constexpr uint64_t kValueMask = (uint64_t{1} << kValueBits) - 1;

  LinkValues(size_t pass, size_t passes) : pass_(pass), mask_((passes * kGroups) - 1), bits_(std::popcount(mask_)) {}

  template <typename Take>
  void TakeGroup(size_t group, size_t links, Take& take) {
    const Column<uint64_t> entries = std::exchange(groups_[group], {});
    if (entries.empty()) return;
    std::vector<size_t> ends((links >> bits_) + 1);
    for (const uint64_t entry : entries) ++ends[entry >> kValueBits];
    std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), size_t{0});
    Column<uint64_t> values(entries.size());
    for (const uint64_t entry : entries) values[ends[entry >> kValueBits]++] = entry & kValueMask;
    for (size_t index = 0, begin = 0; index < ends.size(); begin = ends[index++]) {
      const auto link = static_cast<uint32_t>((index << bits_) | (pass_ * kGroups) | group);
      if (begin < ends[index]) take(link, std::span(values).subspan(begin, ends[index] - begin));
    }
  }

  const size_t pass_;
  const size_t mask_;  // Of the bits of a link that name its pass and its group.
  const int bits_;
  std::array<Column<uint64_t>, kGroups> groups_;  // An entry has the rest of a link's bits above its value.
};

}  // namespace past::traffic
