#include "worker/replication/router.h"

#include <array>
#include <numeric>

#include "codec/packed_batch.h"
#include "graphstore/segment/sorted_edges.h"

namespace past::worker {
namespace {

constexpr uint8_t BitOf(Layout layout) { return layout == Layout::kKey ? 1 : 2; }

// LayoutMap::PartitionOf, for many addresses of which many are near each other or equal.
class PartitionCache {
 public:
  // Addresses that differ only in their low `shift` bits are mostly in one partition, and so are those of one group.
  PartitionCache(const LayoutMap& map, int shift) : map_(map), shift_(shift) {}

  uint32_t PartitionOf(Address address) { return Find(address, address >> shift_); }
  uint32_t PartitionWithGroups(Address hash) {
    const Address address = map_.groups.PlacementAddress(hash);
    return Find(address, address > kLastKeyAddress ? address & ~kLastKeyAddress : address >> shift_);
  }

 private:
  uint32_t Find(Address address, uint64_t neighbourhood) {
    Entry& entry = entries_[(neighbourhood * 0x9E3779B97F4A7C15) >> (64 - kBits)];
    if (address - entry.first >= entry.count) [[unlikely]] {
      const size_t partition = map_.PartitionAt(address);
      const AddressRange range =
          partition < map_.spans.size() ? map_.spans[partition].range : AddressRange{address, address};
      entry = {
          .first = range.first, .count = range.last - range.first + 1, .partition = static_cast<uint32_t>(partition)};
    }
    return entry.partition;
  }

  static constexpr int kBits = 12;

  struct Entry {
    Address first = 0;
    Address count = 0;
    uint32_t partition = 0;
  };

  const LayoutMap& map_;
  const int shift_;
  std::vector<Entry> entries_{size_t{1} << kBits};
};

// Below this, making the caches costs more than they save.
constexpr size_t kRowsWorthCaching = 4096;

}  // namespace

// Workers, each with a bit for the layouts in which it holds an edge.
class Router::Destinations {
 public:
  struct Entry {
    WorkerId worker;
    uint8_t layouts;
  };

  void Add(WorkerId worker, uint8_t layouts) {
    if (worker == kNoWorker) return;
    size_t at = 0;
    while (at < size_ && entries_[at].worker != worker) ++at;
    if (at == size_) entries_[size_++] = {.worker = worker, .layouts = 0};
    entries_[at].layouts |= layouts;
  }

  // Adds the owners in both layouts, and the worker that keeps a spare copy if one worker would own both. With
  // `only_complete`, that worker is left out while it still lacks the spare copies of older edges.
  void AddOwners(const Placement& placement, const ReplicaSet& key, const ReplicaSet& space,
                 bool only_complete = false) {
    for (const WorkerId owner : key) Add(owner, BitOf(Layout::kKey));
    for (const WorkerId owner : space) Add(owner, BitOf(Layout::kSpace));
    if (!only_complete || !placement.unspared.contains(key[0]))
      Add(placement.SpareHolder(key, space), BitOf(Layout::kKey));
  }

  void AddEdge(const Placement& placement, Address hash, Address region, bool only_complete = false) {
    AddOwners(placement, placement.maps.key.ReplicasOf(hash), placement.maps.space.ReplicasOf(region), only_complete);
  }

  // An object lies in one layout only, so it always has a spare if it has one owner.
  void AddObject(const Placement& placement, Address hash, bool only_complete = false) {
    AddOwners(placement, placement.maps.key.ReplicasOf(hash), placement.maps.key.ReplicasOf(hash), only_complete);
  }

  uint8_t LayoutsOf(WorkerId worker) const {
    const auto found = std::ranges::find(entries(), worker, &Entry::worker);
    return found == entries().end() ? 0 : found->layouts;
  }

  std::span<const Entry> entries() const { return {entries_.data(), size_}; }

 private:
  std::array<Entry, 2 * ((2 * kMaxCopies) + 1)> entries_{};
  size_t size_ = 0;
};

PerLayout<Column<Address>> Router::AddressesOf(const EdgeBatch& edges) const {
  return {.key = graphstore::AddressesOf(edges, Layout::kKey, catalogue_),
          .space = graphstore::AddressesOf(edges, Layout::kSpace, catalogue_)};
}

inline Router::Destinations Router::ForWrites(Address hash, Address region) const {
  Destinations destinations;
  destinations.AddEdge(graph_.placement, hash, region);
  if (graph_.phase != Phase::kSettled) destinations.AddEdge(graph_.target, hash, region);
  return destinations;
}

Router::Destinations Router::ForObject(std::string_view key) const {
  Destinations destinations;
  destinations.AddObject(graph_.placement, KeyHash(key));
  if (graph_.phase != Phase::kSettled) destinations.AddObject(graph_.target, KeyHash(key));
  return destinations;
}

inline void Router::Note(uint32_t row, const Destinations& destinations) {
  for (const auto [worker, layouts] : destinations.entries()) {
    const auto index = static_cast<size_t>(worker);
    if (index >= rows_.size()) rows_.resize(index + 1);
    for (const Layout layout : kLayouts) {
      if ((layouts & BitOf(layout)) != 0) rows_[index][layout].push_back(row);
    }
  }
}

void Router::Pack(const EdgeBatch& edges, ReplicaBatches& batches) {
  for (uint32_t worker = 0; worker < rows_.size(); ++worker) {
    const PerLayout<Column<uint32_t>> rows = std::exchange(rows_[worker], {});
    const bool same = rows.key == rows.space;
    for (const Layout layout : kLayouts) {
      if (rows[layout].empty() || (same && layout == Layout::kSpace)) continue;
      graphstore::RoundPart part{.edges = edges.Gather(rows[layout])};
      part.edges.ShrinkTables();
      part.layouts[OtherThan(layout)] = same;
      ReplicaBatch& batch = batches[WorkerId{worker}];
      if (unpacked_for_.value_or(WorkerId{worker}) == WorkerId{worker}) {
        batch.parts.push_back(std::move(part));
      } else {
        batch.packed_parts.push_back({.edges = codec::PackBatch(part.edges), .layouts = part.layouts});
      }
    }
  }
}

// A counting sort of the rows by their owners in the placement.
void Router::NoteOwners(Layout layout, std::span<const Address> addresses) {
  constexpr int kHashBitsIgnored = 23;
  const LayoutMap& map = graph_.placement.maps[layout];
  PartitionCache cache(map, layout == Layout::kKey ? kHashBitsIgnored : 0);
  Column<uint32_t> partitions(addresses.size());
  std::vector<uint32_t> counts(map.partitions());
  if (map.groups.empty()) {
    for (size_t row = 0; row < addresses.size(); ++row) ++counts[partitions[row] = cache.PartitionOf(addresses[row])];
  } else {
    for (size_t row = 0; row < addresses.size(); ++row)
      ++counts[partitions[row] = cache.PartitionWithGroups(addresses[row])];
  }

  // Every partition gets as many owners as any has, since a loop of varying length is slow. The others are kNoWorker.
  size_t copies = 0;
  std::vector<size_t> sizes(1);
  std::vector<std::array<uint32_t, kMaxCopies>> owners(counts.size());
  for (size_t partition = 0; partition < counts.size(); ++partition) {
    if (counts[partition] == 0) continue;
    const ReplicaSet& replicas = map.replicas(partition);
    copies = std::max(copies, replicas.size());
    for (size_t i = 0; i < replicas.size(); ++i) {
      const uint32_t owner = owners[partition].at(i) = static_cast<uint32_t>(replicas[i]);
      sizes.resize(std::max<size_t>(sizes.size(), owner + 1));
      sizes[owner] += counts[partition];
    }
  }
  sizes[0] = (copies * addresses.size()) - std::reduce(sizes.begin(), sizes.end());
  rows_.resize(std::max(rows_.size(), sizes.size()));
  std::vector<uint32_t*> next(sizes.size());
  for (size_t worker = 0; worker < sizes.size(); ++worker) {
    rows_[worker][layout].resize(sizes[worker]);
    next[worker] = rows_[worker][layout].data();
  }
  for (uint32_t row = 0; row < partitions.size(); ++row) {
    for (const uint32_t owner : std::span(owners[partitions[row]]).first(copies)) *next[owner]++ = row;
  }
  rows_[0][layout].clear();
}

void Router::RouteWrites(const EdgeBatch& edges, ReplicaBatches& batches) {
  const PerLayout<Column<Address>> addresses = AddressesOf(edges);
  const Placement& placement = graph_.placement;
  // With two owners of every slot, no edge needs a spare copy, and the layouts are independent.
  const auto has_copies = [](const Span& span) { return span.replicas.size() > 1; };
  if (graph_.phase == Phase::kSettled &&
      edges.size() >= std::max(kRowsWorthCaching, placement.maps.space.partitions()) &&
      placement.maps.key.buckets.empty() && std::ranges::all_of(placement.maps.key.spans, has_copies)) {
    for (const Layout layout : kLayouts) NoteOwners(layout, addresses[layout]);
  } else {
    for (uint32_t row = 0; row < edges.size(); ++row) {
      const Destinations destinations = ForWrites(addresses.key[row], addresses.space[row]);
      left_one_copy_ |= destinations.entries().size() < 2;
      Note(row, destinations);
    }
  }
  Pack(edges, batches);
}

bool Router::HasWritesFor(const std::set<WorkerId>& workers, const EdgeBatch& edges, codec::RowRange rows) const {
  constexpr size_t kRowsInALook = 64;  // A large batch nearly always has some among its first rows.
  for (size_t begin = rows.begin; begin < rows.end; begin += kRowsInALook) {
    EdgeBatch some;
    some.Append(edges, begin, std::min(rows.end, begin + kRowsInALook), /*with_properties=*/false);
    const PerLayout<Column<Address>> addresses = AddressesOf(some);
    for (size_t row = 0; row < some.size(); ++row) {
      const Destinations destinations = ForWrites(addresses.key[row], addresses.space[row]);
      if (std::ranges::any_of(destinations.entries(), [&](auto entry) { return workers.contains(entry.worker); }))
        return true;
    }
  }
  return false;
}

void Router::RouteWrites(std::span<const graphstore::StampedObject> objects, ReplicaBatches& batches) {
  for (const graphstore::StampedObject& object : objects) {
    const Destinations destinations = ForObject(object.key);
    left_one_copy_ |= destinations.entries().size() < 2;
    for (const auto [worker, layouts] : destinations.entries()) batches[worker].objects.push_back(object);
  }
}

void Router::RouteToNewOwners(const EdgeBatch& edges, Layout layout, ReplicaBatches& batches) {
  const PerLayout<Column<Address>> addresses = AddressesOf(edges);
  const Placement& target = graph_.target;
  for (uint32_t row = 0; row < edges.size(); ++row) {
    Destinations have;
    have.AddEdge(graph_.placement, addresses.key[row], addresses.space[row], /*only_complete=*/true);
    Destinations lack;
    for (const Layout to : kLayouts) {
      if (to != layout && !IsWithin(graph_.placement.maps[to].ReplicasOf(addresses[to][row]), graph_.replacing))
        continue;
      const auto offer = [&](WorkerId worker) {
        if ((have.LayoutsOf(worker) & BitOf(to)) == 0) lack.Add(worker, BitOf(to));
      };
      for (const WorkerId owner : target.maps[to].ReplicasOf(addresses[to][row])) offer(owner);
      // Every edge is read once for each layout, so only the key layout's reader sends its spare.
      if (to == Layout::kKey)
        offer(target.SpareHolder(target.maps.key.ReplicasOf(addresses.key[row]),
                                 target.maps.space.ReplicasOf(addresses.space[row])));
    }
    Note(row, lack);
  }
  Pack(edges, batches);
}

void Router::RouteToNewOwners(const graphstore::StampedObject& object, ReplicaBatches& batches) const {
  Destinations have;
  have.AddObject(graph_.placement, KeyHash(object.key), /*only_complete=*/true);
  Destinations will_have;
  will_have.AddObject(graph_.target, KeyHash(object.key));
  for (const auto [worker, layouts] : will_have.entries()) {
    if (have.LayoutsOf(worker) == 0) batches[worker].objects.push_back(object);
  }
}

Column<uint32_t> Router::RowsFor(WorkerId worker, const EdgeBatch& edges, Layout layout) const {
  // The rows of a merge come in order of address, and the worker mostly owns them all.
  PerLayout<Column<Address>> addresses;
  addresses[layout] = graphstore::AddressesOf(edges, layout, catalogue_);
  const LayoutMap& map = graph_.placement.maps[layout];
  AddressRange owned{.first = 1, .last = 0};
  Column<uint32_t> rows(edges.size());
  uint32_t row = 0;
  for (; row < edges.size(); ++row) {
    rows[row] = row;
    const Address address = addresses[layout][row];
    if (owned.Contains(address)) continue;
    const size_t partition = map.PartitionOf(address);
    if (!Has(map.replicas(partition), worker)) break;
    owned = partition < map.spans.size() && map.groups.empty() ? map.spans[partition].range
                                                               : AddressRange{address, address};
  }
  rows.resize(row);
  if (row < edges.size()) addresses[OtherThan(layout)] = graphstore::AddressesOf(edges, OtherThan(layout), catalogue_);
  for (; row < edges.size(); ++row) {
    Destinations kept;
    if (graph_.away.contains(worker)) kept.AddEdge(graph_.home, addresses.key[row], addresses.space[row]);
    const Destinations written = ForWrites(addresses.key[row], addresses.space[row]);
    if (((kept.LayoutsOf(worker) | written.LayoutsOf(worker)) & BitOf(layout)) != 0) rows.push_back(row);
  }
  return rows;
}

bool Router::IsFor(WorkerId worker, std::string_view object) const {
  Destinations kept;
  if (graph_.away.contains(worker)) kept.AddObject(graph_.home, KeyHash(object));
  return (kept.LayoutsOf(worker) | ForObject(object).LayoutsOf(worker)) != 0;
}

}  // namespace past::worker
