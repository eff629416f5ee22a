#include "worker/replication/router.h"

#include "graphstore/segment/sorted_edges.h"

namespace past::worker {
namespace {

constexpr uint8_t BitOf(Layout layout) { return layout == Layout::kKey ? 1 : 2; }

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
    rows_[index][layouts].push_back(row);
  }
}

void Router::Pack(const EdgeBatch& edges, ReplicaBatches& batches) {
  for (uint32_t worker = 0; worker < rows_.size(); ++worker) {
    for (size_t layouts = 1; layouts < rows_[worker].size(); ++layouts) {
      Column<uint32_t>& rows = rows_[worker][layouts];
      if (rows.empty()) continue;
      graphstore::RoundPart& part = batches[WorkerId{worker}].parts.emplace_back();
      part.edges = edges.Gather(rows);
      part.edges.ShrinkTables();
      for (const Layout layout : kLayouts) part.layouts[layout] = (layouts & BitOf(layout)) != 0;
      rows.clear();
    }
  }
}

void Router::RouteWrites(const EdgeBatch& edges, ReplicaBatches& batches) {
  const PerLayout<Column<Address>> addresses = AddressesOf(edges);
  for (uint32_t row = 0; row < edges.size(); ++row) {
    const Destinations destinations = ForWrites(addresses.key[row], addresses.space[row]);
    left_one_copy_ |= destinations.entries().size() < 2;
    Note(row, destinations);
  }
  Pack(edges, batches);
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
  const PerLayout<Column<Address>> addresses = AddressesOf(edges);
  Column<uint32_t> rows;
  rows.reserve(edges.size());
  for (uint32_t row = 0; row < edges.size(); ++row) {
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
