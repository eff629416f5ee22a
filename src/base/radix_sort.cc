#include "base/radix_sort.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>
#include <utility>

#include "base/extremes.h"

namespace past {
namespace {

constexpr size_t kFewKeys = 48;
constexpr int kMaxDigitBits = 12;
constexpr size_t kManyKeys = 2048;

PAST_VECTORIZED void TakeDigits(std::span<const uint64_t> keys, uint64_t least, int shift, uint64_t mask,
                                uint16_t* digits) {
  for (size_t i = 0; i < keys.size(); ++i) digits[i] = static_cast<uint16_t>(((keys[i] - least) >> shift) & mask);
}

void InsertionSort(std::span<const uint64_t> keys, Column<uint32_t>& order) {
  for (uint32_t i = 0; i < keys.size(); ++i) {
    uint32_t at = i;
    for (; at > 0 && keys[order[at - 1]] > keys[i]; --at) order[at] = order[at - 1];
    order[at] = i;
  }
}

void Count(std::span<const uint16_t> digits, uint32_t* counts) {
  const size_t count = digits.size();
#pragma GCC unroll 8
  for (size_t row = 0; row < count; ++row) ++counts[digits[row]];
}

// `next` has the place of the first row of each digit.
Column<uint32_t> Distribute(std::span<const uint16_t> digits, uint32_t* next) {
  Column<uint32_t> order(digits.size());
  uint32_t* places = order.data();
  const size_t count = digits.size();
#pragma GCC unroll 8
  for (size_t row = 0; row < count; ++row) places[next[digits[row]]++] = static_cast<uint32_t>(row);
  return order;
}

// Least significant digit first.
Column<uint32_t> OrderByDigits(std::span<const uint64_t> keys, uint64_t least, int bits) {
  const int widest = std::min(kMaxDigitBits, static_cast<int>(std::bit_width(keys.size())));
  const int passes = std::max(1, (bits + widest - 1) / widest);
  const int digit_bits = (bits + passes - 1) / passes;
  const uint64_t mask = (uint64_t{1} << digit_bits) - 1;
  Column<uint32_t> starts(mask + 1);
  Column<uint16_t> digits(keys.size());
  Column<uint32_t> order;
  Column<uint32_t> previous(passes > 1 ? keys.size() : 0);
  for (int pass = 0; pass < passes; ++pass) {
    TakeDigits(keys, least, pass * digit_bits, mask, digits.data());
    std::ranges::fill(starts, 0U);
    Count(digits, starts.data());
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
    if (pass == 0) {
      order = Distribute(digits, starts.data());
    } else {
      order.swap(previous);
      for (const uint32_t row : previous) order[starts[digits[row]]++] = row;
    }
  }
  return order;
}

PAST_VECTORIZED void TakeSlots(std::span<const uint64_t> keys, uint16_t* slots) {
  for (size_t i = 0; i < keys.size(); ++i) slots[i] = static_cast<uint16_t>((keys[i] * 0x9E3779B97F4A7C15) >> 48);
}

// Numbers the distinct keys with a hash table and sorts only those, so that the rows move once however wide the keys
// are. Nothing if too many are distinct for that to pay. No key is `absent`.
std::optional<Column<uint32_t>> OrderByGroups(std::span<const uint64_t> keys, uint64_t least, int bits,
                                              uint64_t absent) {
  const size_t most = std::min<size_t>(keys.size() / 4, 16'384);
  const size_t mask = std::bit_ceil(4 * most) - 1;
  Column<uint16_t> table(mask + 1, 0);
  Column<uint64_t> distinct(most + 1);  // Groups count from 1.
  distinct[0] = absent;
  Column<uint32_t> places(most + 1, 0);
  Column<uint16_t> groups(keys.size());
  TakeSlots(keys, groups.data());
  size_t count = 0;
  for (size_t row = 0; row < keys.size(); ++row) {
    size_t slot = groups[row] & mask;
    uint16_t group = table[slot];
    while (distinct[group] != keys[row]) [[unlikely]] {
      if (group == 0) {
        if (count == most) return std::nullopt;
        group = table[slot] = static_cast<uint16_t>(++count);
        distinct[group] = keys[row];
        break;
      }
      slot = (slot + 1) & mask;
      group = table[slot];
    }
    groups[row] = group;
    ++places[group];
  }
  uint32_t place = 0;
  for (const uint32_t index : OrderByDigits(std::span(distinct).subspan(1, count), least, bits))
    place += std::exchange(places[index + 1], place);
  return Distribute(groups, places.data());
}

}  // namespace

Column<uint32_t> SortedOrder(std::span<const uint64_t> keys) {
  if (const bool sorted = std::ranges::is_sorted(keys); sorted || keys.size() <= kFewKeys) {
    Column<uint32_t> order(keys.size());
    sorted ? std::iota(order.begin(), order.end(), 0U) : InsertionSort(keys, order);
    return order;
  }
  const auto [least, greatest] = Extremes(keys);
  const auto bits = static_cast<int>(std::bit_width(greatest - least));
  if (keys.size() >= kManyKeys && bits > kMaxDigitBits && greatest + 1 != least) {
    if (auto order = OrderByGroups(keys, least, bits, greatest + 1)) return *std::move(order);
  }
  return OrderByDigits(keys, least, bits);
}

Column<uint32_t> BucketOrder(std::span<const uint16_t> keys, std::span<uint32_t> starts) {
  // The counts are shifted by one, so that after the rows are placed each entry is the start of its bucket.
  std::ranges::fill(starts, 0U);
  Count(keys, &starts[1]);
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
  return Distribute(keys, &starts[1]);
}

}  // namespace past
