#include "graphstore/segment/location_index.h"

#include <algorithm>
#include <ranges>

#include "codec/frame.h"
#include "codec/packed_ints.h"

namespace past::graphstore {

std::string EncodeLocationIndex(LocationIndex& index) {
  std::ranges::sort(index);
  index.erase(std::ranges::unique(index).begin(), index.end());
  std::string payload;
  PutVarint(payload, index.size());
  std::vector<uint64_t> numbers(index.size());
  std::ranges::copy(std::views::keys(index), numbers.begin());
  codec::PackInts(numbers, {}, payload);
  std::ranges::copy(std::views::values(index), numbers.begin());
  codec::PackInts(numbers, {}, payload);
  return codec::SealFrame(payload, Codec::kNone);
}

Status FindInLocationIndex(std::string_view payload, uint32_t key_hash, std::vector<AddressRange>& regions) {
  ByteReader in(payload);
  const uint64_t count = in.Varint();
  // Entries are distinct, so each takes at least one bit.
  if (count > 8 * payload.size()) return Corrupt("its index is malformed");
  const codec::PackedInts hashes = codec::PackedInts::Parse(in, count);
  const codec::PackedInts addresses = codec::PackedInts::Parse(in, count);
  if (!in.ok()) return Corrupt("its index is malformed");
  const auto hash_at = [&](uint64_t entry) { return static_cast<uint32_t>(hashes[entry]); };
  const auto entries = std::views::iota(uint64_t{0}, count);
  for (const uint64_t entry : std::ranges::equal_range(entries, key_hash, {}, hash_at))
    regions.push_back({.first = addresses[entry], .last = addresses[entry]});
  return OkStatus();
}

}  // namespace past::graphstore
