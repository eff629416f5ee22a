#include "model/edge_batch.h"

#include <algorithm>
#include <numeric>

#include "base/text.h"
#include "model/property_table.h"

namespace past {
namespace {

template <typename T>
void AppendColumn(Column<T>& to, size_t rows_before, const Column<T>& from, size_t begin, size_t end, T none) {
  if (from.empty()) return;
  to.resize(rows_before, none);
  to.resize(rows_before + end - begin);
  std::copy(from.data() + begin, from.data() + end, to.data() + rows_before);
}

template <typename T>
void Pad(Column<T>& column, size_t rows, T none) {
  if (!column.empty()) column.resize(rows, none);
}

template <typename T>
void SetLast(Column<T>& column, size_t rows, T none, T value) {
  column.resize(rows, none);
  column.back() = value;
}

template <typename... T>
size_t CapacityBytes(const Column<T>&... columns) {
  return ((columns.capacity() * sizeof(T)) + ...);
}

}  // namespace

size_t EdgeBatch::MemoryBytes() const {
  return CapacityBytes(objects, times, sites, locations, positions, property_sets) + strings().MemoryBytes() +
         (properties_ ? properties_->MemoryBytes() : 0);
}

const StringTable& EdgeBatch::strings() const {
  static const StringTable none;
  return strings_ ? *strings_ : none;
}

StringTable& EdgeBatch::mutable_strings() {
  if (strings_.use_count() != 1) strings_ = std::make_shared<StringTable>(strings());
  return *strings_;
}

const PropertyTable& EdgeBatch::properties() const {
  static const PropertyTable none;
  return properties_ ? *properties_ : none;
}

PropertyTable& EdgeBatch::mutable_properties() {
  if (properties_.use_count() != 1) properties_ = std::make_shared<PropertyTable>(properties());
  return *properties_;
}

std::string EdgeBatch::LocationKey(size_t row) const {
  if (location(row) == kNoKey && position(row) != kNoPosition) return PositionKey(positions[row]);
  return KeyText(location(row), strings()).str();
}

Properties EdgeBatch::PropertiesAt(size_t row) const {
  Properties all;
  properties().ForEach(property_set(row),
                       [&](const PropertyView& each) { all.emplace_hint(all.end(), each.name, each.value()); });
  return all;
}

Edge EdgeBatch::EdgeAt(size_t row) const {
  return {.object = KeyText(objects[row], strings()).str(),
          .time = times[row],
          .location = LocationKey(row),
          .position = position(row) == kNoPosition ? std::nullopt : std::optional(positions[row]),
          .properties = PropertiesAt(row)};
}

void EdgeBatch::Add(const Edge& edge) {
  objects.push_back(InternKey(Trim(edge.object), mutable_strings()));
  times.push_back(edge.time);
  if (const std::string_view key = Trim(edge.location); !key.empty()) {
    SetLast(locations, size(), kNoKey, InternKey(key, mutable_strings()));
  }
  if (edge.position) SetLast(positions, size(), kNoPosition, *edge.position);
  PadColumns();
  SetProperties(size() - 1, edge.properties);
}

void EdgeBatch::SetProperties(size_t row, const Properties& properties) {
  if (properties.empty() && property_sets.empty()) return;
  property_sets.resize(size(), 0);
  property_sets[row] = properties.empty() ? 0 : mutable_properties().Add(properties);
}

void EdgeBatch::PadColumns() {
  Pad(sites, size(), kNoSite);
  Pad(locations, size(), kNoKey);
  Pad(positions, size(), kNoPosition);
  Pad(property_sets, size(), 0U);
}

void EdgeBatch::Append(const EdgeBatch& from, size_t begin, size_t end, bool with_properties) {
  if (begin == end) return;
  const size_t before = size();
  AppendColumn(objects, before, from.objects, begin, end, kNoKey);
  AppendColumn(times, before, from.times, begin, end, Micros{0});
  AppendColumn(sites, before, from.sites, begin, end, kNoSite);
  AppendColumn(locations, before, from.locations, begin, end, kNoKey);
  AppendColumn(positions, before, from.positions, begin, end, kNoPosition);
  if (with_properties) AppendColumn(property_sets, before, from.property_sets, begin, end, 0U);
  PadColumns();

  if (with_properties && !from.property_sets.empty())
    mutable_properties().Import(from.properties(), std::span(property_sets).subspan(before), times.capacity());
  const StringTable& theirs = from.strings();
  if (theirs.size() == 0) return;
  StringTable& ours = mutable_strings();
  for (size_t row = before; row < size(); ++row) {
    objects[row] = MoveKey(objects[row], theirs, ours);
    if (!locations.empty()) locations[row] = MoveKey(locations[row], theirs, ours);
  }
}

EdgeBatch EdgeBatch::Gather(std::span<const uint32_t> rows) const {
  EdgeBatch to;
  to.objects = GatherColumn(objects, rows);
  to.times = GatherColumn(times, rows);
  to.sites = GatherColumn(sites, rows);
  to.locations = GatherColumn(locations, rows);
  to.positions = GatherColumn(positions, rows);
  to.property_sets = GatherColumn(property_sets, rows);
  to.strings_ = strings_;
  to.properties_ = properties_;
  return to;
}

void EdgeBatch::Truncate(size_t rows) {
  if (rows >= size()) return;
  objects.resize(rows);
  times.resize(rows);
  PadColumns();
}

void EdgeBatch::ShrinkTables() {
  if (!has_tables()) return;
  EdgeBatch copy;
  copy.Append(*this);
  *this = std::move(copy);
}

void EdgeBatch::Reserve(size_t rows) {
  objects.reserve(rows);
  times.reserve(rows);
  sites.reserve(rows);
}

void EdgeBatch::CollectPropertyKinds(PropertyKinds& kinds) const {
  const PropertyTable& table = properties();
  std::vector<uint8_t> seen(table.shape_count());
  size_t unseen = seen.size() - 1;
  for (size_t row = 0; row < property_sets.size() && unseen > 0; ++row) {
    const uint32_t set = property_sets[row];
    if (set == 0 || std::exchange(seen[table.shape(set).id], 1) != 0) continue;
    --unseen;
    table.ForEach(set,
                  [&](const PropertyView& property) { kinds[std::string(property.name)] |= KindSetOf(property.kind); });
  }
}

std::strong_ordering CompareEdges(const EdgeBatch& a, size_t a_row, const EdgeBatch& b, size_t b_row) {
  if (const auto order = a.times[a_row] <=> b.times[b_row]; order != 0) return order;
  const KeyText a_object(a.objects[a_row], a.strings());
  const KeyText b_object(b.objects[b_row], b.strings());
  if (const auto order = a_object.view() <=> b_object.view(); order != 0) return order;
  if (const auto order = a.LocationKey(a_row) <=> b.LocationKey(b_row); order != 0) return order;
  if (const auto order = a.position(a_row) <=> b.position(b_row); order != 0) return order;
  const Properties a_properties = a.PropertiesAt(a_row);
  const Properties b_properties = b.PropertiesAt(b_row);
  if (PropertiesLess(a_properties, b_properties)) return std::strong_ordering::less;
  return PropertiesLess(b_properties, a_properties) ? std::strong_ordering::greater : std::strong_ordering::equal;
}

std::optional<Rejection> CheckPosition(Position position, uint32_t row) {
  if (IsValid(position)) return std::nullopt;
  if (position == kNoPosition) return Rejection{row, "lat", "is absent"};
  if (IsValid({.lat = position.lat, .lon = 0})) return Rejection{row, "lon", "is outside -180..180"};
  return Rejection{row, "lat", "is outside -90..90"};
}

void SortTies(EdgeBatch& batch, std::span<const uint64_t> groups) {
  if (std::ranges::adjacent_find(batch.times) == batch.times.end()) return;
  Column<uint32_t> order(batch.size());
  std::iota(order.begin(), order.end(), 0U);
  for (size_t begin = 0, end = 0; begin < order.size(); begin = end) {
    while (end < order.size() && batch.times[end] == batch.times[begin] &&
           (groups.empty() || groups[end] == groups[begin]))
      ++end;
    std::sort(&order[begin], order.data() + end,
              [&](uint32_t a, uint32_t b) { return CompareEdges(batch, a, batch, b) < 0; });
  }
  batch = batch.Gather(order);
}

}  // namespace past
