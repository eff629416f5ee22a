// The least and the greatest of many numbers. Unlike std::ranges::minmax, it is vectorised.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

namespace past {

// `numbers` must not be empty.
std::pair<uint64_t, uint64_t> Extremes(std::span<const uint64_t> numbers);

}  // namespace past
