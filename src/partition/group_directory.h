// Which group each object hash is placed with.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/memory_charge.h"
#include "base/status.h"
#include "partition/address.h"

namespace past {

// Groups are numbered from 1 to this. If a graph has more, several share a number, and are placed together.
constexpr uint32_t kMaxGroupNumber = 16'384;

// A placement map of the key layout gives each group a range of addresses of its own, above those of the hashes. A
// member's *placement address* is its group's number followed by its hash, and any other object's is its hash.
// Placement addresses only choose owners: edges are stored and found by their hashes.
constexpr AddressRange GroupRange(uint32_t group) {
  return {.first = Address{group} << 32, .last = (Address{group} << 32) | kLastKeyAddress};
}

// It never changes, and its copies share their data. It knows no keys, so it decides where edges lie, and never which
// objects a query sees.
class GroupDirectory {
 public:
  struct Entry {
    uint32_t hash = 0;
    uint32_t group = 0;

    auto operator<=>(const Entry&) const = default;
  };

  GroupDirectory() = default;

  // The directory that follows this one. The entries may come in any order. A hash that has several groups gets the
  // lowest.
  GroupDirectory Next(std::vector<Entry> entries) const;

  // The format is in docs/reference/formats.md. An empty directory is an empty string.
  std::string Encode() const;
  static StatusOr<GroupDirectory> Decode(std::string_view bytes);

  bool empty() const { return data_ == nullptr; }
  size_t size() const { return entries().size(); }
  uint64_t id() const { return data_ ? data_->id : 0; }  // A checksum; 0 only if it is empty.

  // How often a hash has joined, left or changed its group since the directory was last empty.
  uint64_t changes() const { return data_ ? data_->changes : 0; }

  // By hash.
  std::span<const Entry> entries() const { return data_ ? std::span(data_->entries) : std::span<const Entry>(); }
  std::span<const Entry> Within(AddressRange hashes) const;

  // The number of hashes of each group, by its number. The last is not 0.
  std::span<const uint32_t> group_sizes() const {
    return data_ ? std::span(data_->sizes) : std::span<const uint32_t>();
  }
  bool HasGroup(uint32_t group) const { return group < group_sizes().size() && group_sizes()[group] > 0; }

  // 0 if it has none, or is no hash.
  uint32_t GroupOf(Address hash) const {
    if (!data_ || hash > kLastKeyAddress) return 0;
    const uint32_t* start = &data_->starts[hash >> data_->shift];
    for (uint32_t at = start[0]; at < start[1]; ++at) {
      if (data_->entries[at].hash == hash) return data_->entries[at].group;
    }
    return 0;
  }

  // It leaves a placement address as it is.
  Address PlacementAddress(Address hash) const { return (Address{GroupOf(hash)} << 32) | hash; }

  bool operator==(const GroupDirectory& other) const { return id() == other.id(); }

 private:
  struct Data {
    uint64_t id = 0;
    uint64_t changes = 0;
    std::vector<Entry> entries;
    std::vector<uint32_t> sizes;
    int shift = 0;
    std::vector<uint32_t> starts;  // For each value of hash >> shift its first entry, and then the end.
    MemoryCharge charge;
  };

  GroupDirectory(std::vector<Entry> entries, uint64_t changes);

  std::shared_ptr<const Data> data_;
};

}  // namespace past
