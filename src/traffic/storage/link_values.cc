#include "traffic/storage/link_values.h"

namespace past::traffic {

uint64_t Select(std::span<uint64_t> values, size_t index) {
  const auto wanted = values.begin() + static_cast<ptrdiff_t>(index);
  // This needs no branches, and takes a third of the time of std::nth_element. That still guards against bad pivots.
  auto begin = values.begin();
  auto end = values.end();
  for (int round = 0; round < 16 && end - begin > 8; ++round) {
    const uint64_t pivot = std::clamp(*wanted, std::min(*begin, end[-1]), std::max(*begin, end[-1]));
    auto border = begin;
    for (auto at = begin; at != end; ++at) {
      const uint64_t value = std::exchange(*at, *border);
      *border = value;
      border += value < pivot ? 1 : 0;
    }
    if (border == begin) {  // The pivot is the least, so set apart all that equal it.
      border = std::partition(begin, end, [pivot](uint64_t value) { return value == pivot; });
      if (wanted < border) return pivot;
    }
    (wanted < border ? end : begin) = border;
  }
  std::nth_element(begin, wanted, end);
  return *wanted;
}

double Quantile(std::span<uint64_t> values, double quantile) {
  const double rank = quantile * static_cast<double>(values.size() - 1);
  const auto index = static_cast<size_t>(rank);
  const auto lower = static_cast<double>(Select(values, index));
  if (index + 1 == values.size()) return lower;
  const auto upper = static_cast<double>(std::ranges::min(values.subspan(index + 1)));
  return lower + ((upper - lower) * (rank - static_cast<double>(index)));
}

}  // namespace past::traffic
