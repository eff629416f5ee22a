#include "partition/group_directory.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "base/bytes.h"
#include "codec/checksum.h"

namespace past {

GroupDirectory::GroupDirectory(std::vector<Entry> entries, uint64_t changes) {
  if (entries.empty()) return;
  const auto data = std::make_shared<Data>();
  data->changes = changes;
  data->entries = std::move(entries);
  const auto bits = static_cast<int>(std::bit_width(data->entries.size()));
  data->shift = 32 - bits;
  data->starts.resize((size_t{1} << bits) + 1);
  data->sizes.resize(std::ranges::max(data->entries, {}, &Entry::group).group + size_t{1});
  for (const Entry entry : data->entries) {
    ++data->starts[(Address{entry.hash} >> data->shift) + 1];
    ++data->sizes[entry.group];
  }
  std::partial_sum(data->starts.begin(), data->starts.end(), data->starts.begin());
  data->charge.Set((data->entries.capacity() * sizeof(Entry)) + (data->starts.size() * sizeof(uint32_t)));
  data_ = data;
  data->id = codec::Checksum(Encode()) | 1;
}

GroupDirectory GroupDirectory::Next(std::vector<Entry> entries) const {
  std::ranges::sort(entries);
  entries.erase(std::ranges::unique(entries, {}, &Entry::hash).begin(), entries.end());
  uint64_t differences = size();
  for (const Entry entry : entries) {
    const uint32_t before = GroupOf(entry.hash);
    if (before == 0) ++differences;
    if (before == entry.group) --differences;
  }
  return differences == 0 ? *this : GroupDirectory(std::move(entries), changes() + differences);
}

std::span<const GroupDirectory::Entry> GroupDirectory::Within(AddressRange hashes) const {
  const std::span all = entries();
  const auto hash_of = [](Entry entry) -> Address { return entry.hash; };
  const auto begin = std::ranges::lower_bound(all, hashes.first, {}, hash_of);
  return {begin, std::ranges::upper_bound(begin, all.end(), hashes.last, {}, hash_of)};
}

std::string GroupDirectory::Encode() const {
  std::string bytes;
  if (empty()) return bytes;
  PutVarint(bytes, changes());
  uint64_t next = 0;
  for (const Entry entry : entries()) {
    PutVarint(bytes, entry.hash - std::exchange(next, uint64_t{entry.hash} + 1));
    PutVarint(bytes, entry.group);
  }
  return bytes;
}

StatusOr<GroupDirectory> GroupDirectory::Decode(std::string_view bytes) {
  if (bytes.empty()) return GroupDirectory();
  ByteReader in(bytes);
  const uint64_t changes = in.Varint();
  std::vector<Entry> entries;
  for (uint64_t next = 0; !in.done();) {
    const uint64_t gap = in.Varint();
    const uint64_t group = in.Varint();
    in.Require(gap <= kLastKeyAddress && next + gap <= kLastKeyAddress && group >= 1 && group <= kMaxGroupNumber);
    entries.push_back({.hash = static_cast<uint32_t>(next + gap), .group = static_cast<uint32_t>(group)});
    next += gap + 1;
  }
  if (!in.ok()) return Corrupt("a directory of groups is malformed");
  entries.shrink_to_fit();
  return GroupDirectory(std::move(entries), changes);
}

}  // namespace past
