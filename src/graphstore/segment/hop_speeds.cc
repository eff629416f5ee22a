#include "graphstore/segment/hop_speeds.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>

#include <absl/container/flat_hash_map.h>

namespace past::graphstore {
namespace {

// Converts a gap to a float, limited to 142 years. Only AVX-512 has a vector conversion of 64-bit integers, so this
// writes the gap into the mantissa of a double instead.
[[gnu::always_inline]] inline float ShortenedGap(Micros gap) {
  constexpr double kOffset = 0x1p52;
  const Micros digits = std::clamp<Micros>(gap, 0, (Micros{1} << 52) - 1);
  return static_cast<float>(std::bit_cast<double>(digits | std::bit_cast<int64_t>(kOffset)) - kOffset);
}

PAST_VECTORIZED void FillSpeeds(const KeyCode* objects, const Micros* times, const Position* positions,
                                std::span<float> speeds) {
  for (size_t i = 1; i < speeds.size(); ++i) {
    // A tiny gap stands in for none, so that standing still is 0 and any step is beyond the speed of light.
    const float seconds = std::max(ShortenedGap(times[i] - times[i - 1]) * 1e-6F, 1e-30F);
    const float speed = DistanceBoundM({.lat = positions[i - 1].lat, .lon = positions[i - 1].lon},
                                       {.lat = positions[i].lat, .lon = positions[i].lon}) /
                        seconds;
    speeds[i] = std::bit_cast<float>(std::bit_cast<uint32_t>(speed) & (objects[i] == objects[i - 1] ? ~0U : 0U));
  }
}

// Whether two different objects share an address.
PAST_VECTORIZED bool HasCollisions(const KeyCode* objects, std::span<const Address> addresses) {
  uint64_t collisions = 0;
  for (size_t i = 1; i < addresses.size(); ++i)
    collisions |= (addresses[i] == addresses[i - 1] ? 1U : 0U) & (objects[i] != objects[i - 1] ? 1U : 0U);
  return collisions != 0;
}

// Sets the speeds where the object changes, from row `begin` to the end of its address, and returns that end. The rows
// of objects that share an address are interleaved, so an object's previous row may lie further back.
size_t FillInterleaved(const SortedEdges& sorted, std::span<const Position> positions, size_t begin, float first_speed,
                       std::span<float> speeds) {
  const EdgeBatch& edges = sorted.edges;
  absl::flat_hash_map<KeyCode, size_t> last_rows;
  size_t row = begin;
  for (; row < sorted.size() && sorted.addresses[row] == sorted.addresses[begin]; ++row) {
    if (row > begin && edges.objects[row] == edges.objects[row - 1]) continue;
    if (row > begin) last_rows[edges.objects[row - 1]] = row - 1;
    const auto last = last_rows.find(edges.objects[row]);
    std::array<float, 2> pair = {0, first_speed};
    if (last != last_rows.end()) {
      FillSpeeds(std::array{kNoKey, kNoKey}.data(), std::array{edges.times[last->second], edges.times[row]}.data(),
                 std::array{positions[last->second], positions[row]}.data(), pair);
    }
    speeds[row] = pair[1];
  }
  return row;
}

}  // namespace

Column<float> HopSpeeds(const SortedEdges& sorted, std::span<const Position> positions, bool continues) {
  const Column<KeyCode>& objects = sorted.edges.objects;
  const Column<Address>& addresses = sorted.addresses;
  Column<float> speeds(sorted.size());
  if (speeds.empty()) return speeds;
  speeds[0] = 0;
  FillSpeeds(objects.data(), sorted.edges.times.data(), positions.data(), speeds);
  size_t row = continues ? FillInterleaved(sorted, positions, 0, std::numeric_limits<float>::infinity(), speeds) : 1;
  constexpr size_t kAtOnce = 512;
  while (row < sorted.size()) {
    const size_t end = std::min(sorted.size(), row + kAtOnce);
    if (!HasCollisions(&objects[row - 1], std::span(addresses).subspan(row - 1, end - row + 1))) {
      row = end;
      continue;
    }
    while (addresses[row] != addresses[row - 1] || objects[row] == objects[row - 1]) ++row;
    const auto first = std::ranges::lower_bound(addresses, addresses[row]);
    row = FillInterleaved(sorted, positions, static_cast<size_t>(first - addresses.begin()), 0, speeds);
  }
  return speeds;
}

}  // namespace past::graphstore
