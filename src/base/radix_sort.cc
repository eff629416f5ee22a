#include "base/radix_sort.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace past {
namespace {

constexpr size_t kFewKeys = 48;
constexpr int kMaxDigitBits = 13;

PAST_VECTORIZED std::pair<uint64_t, uint64_t> Extremes(std::span<const uint64_t> keys) {
  uint64_t least = keys[0];
  uint64_t greatest = keys[0];
  for (const uint64_t key : keys) {
    least = std::min(least, key);
    greatest = std::max(greatest, key);
  }
  return {least, greatest};
}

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

}  // namespace

Column<uint32_t> SortedOrder(std::span<const uint64_t> keys) {
  const size_t count = keys.size();
  Column<uint32_t> order(count);
  if (std::ranges::is_sorted(keys)) {
    std::iota(order.begin(), order.end(), 0U);
    return order;
  }
  if (count <= kFewKeys) {
    InsertionSort(keys, order);
    return order;
  }

  const auto [least, greatest] = Extremes(keys);
  const auto bits = static_cast<int>(std::bit_width(greatest - least));
  const int widest = std::min(kMaxDigitBits, static_cast<int>(std::bit_width(count)));
  const int passes = (bits + widest - 1) / widest;
  const int digit_bits = (bits + passes - 1) / passes;
  const uint64_t mask = (uint64_t{1} << digit_bits) - 1;

  Column<uint32_t> starts(mask + 1);
  Column<uint16_t> digits(count);
  Column<uint32_t> previous(passes > 1 ? count : 0);
  for (int pass = 0; pass < passes; ++pass) {
    TakeDigits(keys, least, pass * digit_bits, mask, digits.data());
    std::ranges::fill(starts, 0U);
    for (const uint16_t digit : digits) ++starts[digit];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0U);
    if (pass == 0) {
      for (uint32_t row = 0; row < count; ++row) order[starts[digits[row]]++] = row;
    } else {
      order.swap(previous);
      for (const uint32_t row : previous) order[starts[digits[row]]++] = row;
    }
  }
  return order;
}

}  // namespace past
