#include "base/extremes.h"

#include <algorithm>

#include "base/column.h"

namespace past {

PAST_VECTORIZED std::pair<uint64_t, uint64_t> Extremes(std::span<const uint64_t> numbers) {
  uint64_t least = numbers[0];
  uint64_t greatest = numbers[0];
  for (const uint64_t number : numbers) {
    least = std::min(least, number);
    greatest = std::max(greatest, number);
  }
  return {least, greatest};
}

}  // namespace past
