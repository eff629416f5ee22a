#include "graphstore/removal/edge_list.h"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "base/bytes.h"
#include "base/runtime.h"
#include "codec/checksum.h"

namespace past::graphstore {
namespace {

// A random number, so that no two erasures name one list, and the count of entries.
constexpr size_t kHeaderBytes = 2 * sizeof(uint64_t);

// The hashes that identify one row. The hashes of its place and properties are seeded from the object's key, so they
// reveal nothing to someone who has not guessed the key.
class Fingerprint {
 public:
  Fingerprint(const EdgeBatch& edges, size_t row, const Catalogue& catalogue, uint64_t graph_id) {
    const KeyText key(edges.objects[row], edges.strings());
    object = ConcealedKey(key.view(), graph_id);
    seed_ = ConcealedKey(key.view(), ~graph_id) + static_cast<uint64_t>(edges.times[row]);
    std::string where = catalogue.LocationOf(edges, row);
    PutFixed(where, edges.site(row) == kNoSite ? edges.position(row) : catalogue.position(edges.site(row)));
    place = codec::Checksum(where, seed_);
    for (const auto& [name, value] : edges.PropertiesAt(row)) properties.push_back(HashOf(name, value));
    std::ranges::sort(properties);
  }

  uint64_t HashOf(const std::string& name, const PropertyValue& value) const {
    return codec::Checksum(EncodeProperties({{name, Canonical(value)}}), seed_);
  }

  uint64_t object = 0;
  uint64_t place = 0;
  std::vector<uint64_t> properties;  // Ascending.

 private:
  uint64_t seed_ = 0;
};

}  // namespace

uint64_t ConcealedKey(std::string_view key, uint64_t seed) {
  constexpr size_t kPadding = 16;  // XXH3 of a short input can be inverted.
  return codec::Checksum(std::string(key).append(kPadding, '\0'), seed);
}

uint64_t DigestOfEdgeList(std::string_view bytes) { return codec::Checksum(bytes) | 1; }

StatusOr<EdgeList> EdgeList::Over(MappedFile file, uint64_t graph_id) {
  const size_t bytes = file.bytes.size();
  const uint64_t size = bytes < kHeaderBytes ? 0 : Load<uint64_t>(&file.bytes[sizeof(uint64_t)]);
  bool sound = size > 0 && size <= (bytes - kHeaderBytes) / sizeof(Entry);
  EdgeList list(std::move(file), graph_id, size);
  Entry previous{.time = kFirstTime};
  for (size_t i = 0; sound && i < size; ++i) {
    const Entry entry = list.EntryAt(i);
    sound = entry.properties_end >= previous.properties_end &&
            std::tie(entry.object_hash, entry.time) >= std::tie(previous.object_hash, previous.time);
    previous = entry;
  }
  if (sound && bytes == kHeaderBytes + (size * sizeof(Entry)) + (previous.properties_end * sizeof(uint64_t)))
    return list;
  return Corrupt("the list of edges of an erasure is malformed");
}

EdgeList::Entry EdgeList::EntryAt(size_t index) const {
  static_assert(sizeof(Entry) == 32, "entries are stored as they are");
  return Load<Entry>(&file_.bytes[kHeaderBytes + (index * sizeof(Entry))]);
}

void EdgeList::ForEachEdge(const std::function<void(uint32_t, Micros)>& visit) const {
  for (size_t index = 0; index < size_; ++index) visit(EntryAt(index).object_hash, EntryAt(index).time);
}

std::vector<uint64_t> EdgeList::PropertiesAt(size_t index) const {
  std::vector<uint64_t> hashes;
  for (size_t i = index == 0 ? 0 : EntryAt(index - 1).properties_end; i < EntryAt(index).properties_end; ++i)
    hashes.push_back(Load<uint64_t>(&file_.bytes[kHeaderBytes + (size_ * sizeof(Entry)) + (i * sizeof(uint64_t))]));
  return hashes;
}

codec::RowRange EdgeList::Find(uint32_t object_hash, Micros time) const {
  if (object_hash < EntryAt(0).object_hash || object_hash > EntryAt(size_ - 1).object_hash) return {};
  const auto indexes = std::views::iota(size_t{0}, size_);
  const auto found = std::ranges::equal_range(indexes, std::pair(object_hash, time), {}, [&](size_t index) {
    const Entry entry = EntryAt(index);
    return std::pair(entry.object_hash, entry.time);
  });
  return found.empty() ? codec::RowRange() : codec::RowRange{.begin = found.front(), .end = found.back() + 1};
}

EdgeBatch EdgeList::Erase(EdgeBatch edges, const Catalogue& catalogue) const {
  return Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
    const codec::RowRange found = Find(KeyHash(batch.objects[row], batch.strings()), batch.times[row]);
    if (found.size() == 0) return true;
    const Fingerprint own(batch, row, catalogue, graph_id_);
    return std::ranges::none_of(std::views::iota(found.begin, found.end), [&](size_t index) {
      const Entry entry = EntryAt(index);
      return entry.object == own.object && entry.place == own.place &&
             std::ranges::includes(PropertiesAt(index), own.properties);
    });
  });
}

EdgeBatch EdgeList::Correct(EdgeBatch edges, const Catalogue& catalogue) const {
  Column<uint32_t> rows;
  std::vector<std::pair<size_t, Properties>> cut_down;  // By the index in `rows`.
  bool changed = false;
  for (uint32_t row = 0; row < edges.size(); ++row) {
    const codec::RowRange found = Find(KeyHash(edges.objects[row], edges.strings()), edges.times[row]);
    if (found.size() == 0) {
      rows.push_back(row);
      continue;
    }
    const Fingerprint own(edges, row, catalogue, graph_id_);
    bool concerned = false;
    for (size_t index = found.begin; index < found.end; ++index) {
      const Entry entry = EntryAt(index);
      concerned = concerned || entry.object == own.object;
      if (entry.object != own.object || entry.place != own.place) continue;
      const std::vector<uint64_t> listed = PropertiesAt(index);
      if (!std::ranges::includes(own.properties, listed)) continue;
      rows.push_back(row);
      if (listed.size() == own.properties.size()) continue;
      Properties properties = edges.PropertiesAt(row);
      std::erase_if(properties, [&](const auto& property) {
        return !std::ranges::binary_search(listed, own.HashOf(property.first, property.second));
      });
      cut_down.emplace_back(rows.size() - 1, std::move(properties));
    }
    if (!concerned) rows.push_back(row);
    changed = changed || concerned;
  }
  if (!changed) return edges;
  edges = edges.Gather(rows);
  for (const auto& [row, properties] : cut_down) edges.SetProperties(row, properties);
  return edges;
}

void EdgeListBuilder::Add(const EdgeBatch& edges, const Catalogue& catalogue) {
  for (size_t row = 0; row < edges.size(); ++row) {
    const Fingerprint own(edges, row, catalogue, graph_id_);
    properties_.insert(properties_.end(), own.properties.begin(), own.properties.end());
    entries_.push_back({.object_hash = KeyHash(edges.objects[row], edges.strings()),
                        .properties_end = static_cast<uint32_t>(properties_.size()),
                        .time = edges.times[row],
                        .object = own.object,
                        .place = own.place});
  }
}

size_t EdgeListBuilder::bytes() const {
  return (entries_.size() * sizeof(EdgeList::Entry)) + (properties_.size() * sizeof(uint64_t));
}

std::span<const uint64_t> EdgeListBuilder::PropertiesAt(size_t index) const {
  const size_t begin = index == 0 ? 0 : entries_[index - 1].properties_end;
  return std::span(properties_).subspan(begin, entries_[index].properties_end - begin);
}

EdgeListBuilder::Built EdgeListBuilder::Encode(std::span<const uint32_t> order) const {
  Built list{.range = {.begin = kEndOfTime, .end = kFirstTime}};
  PutFixed(list.bytes, RandomId());
  PutFixed(list.bytes, uint64_t{order.size()});
  std::string hashes;
  for (const uint32_t index : order) {
    for (const uint64_t hash : PropertiesAt(index)) PutFixed(hashes, hash);
    EdgeList::Entry entry = entries_[index];
    entry.properties_end = static_cast<uint32_t>(hashes.size() / sizeof(uint64_t));
    PutFixed(list.bytes, entry);
    list.range = {.begin = std::min(list.range.begin, entry.time), .end = std::max(list.range.end, entry.time + 1)};
  }
  list.bytes += hashes;
  return list;
}

std::vector<EdgeListBuilder::Built> EdgeListBuilder::Take() {
  const auto moment = [&](uint32_t index) { return std::pair(entries_[index].object_hash, entries_[index].time); };
  std::vector<uint32_t> order(entries_.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::sort(order, {}, moment);

  std::vector<Built> lists;
  size_t begin = 0;
  size_t bytes = 0;
  for (size_t end = 1; end <= order.size(); ++end) {
    bytes += sizeof(EdgeList::Entry) + PropertiesAt(order[end - 1]).size_bytes();
    if (end < order.size() && (bytes < kListBytes || moment(order[end]) == moment(order[end - 1]))) continue;
    lists.push_back(Encode(std::span(order).subspan(begin, end - begin)));
    begin = end;
    bytes = 0;
  }
  entries_.clear();
  properties_.clear();
  return lists;
}

}  // namespace past::graphstore
