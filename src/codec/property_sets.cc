#include "codec/property_sets.h"

#include <algorithm>
#include <utility>

#include <absl/container/flat_hash_map.h>

#include "model/property_table.h"

namespace past::codec {
namespace {

// Adds one encoded set after another to a table. Most have the shape of the one before.
class SetDecoder {
 public:
  explicit SetDecoder(PropertyTable& table) : table_(table) {}

  // Nothing for bad bytes. The bytes must outlive this object.
  std::optional<uint32_t> Add(std::string_view bytes) {
    std::swap(properties_, previous_);
    properties_.clear();
    ByteReader in(bytes);
    while (!in.done()) {
      const PropertyView property = PropertyView::Parse(in);
      in.Require(properties_.empty() || properties_.back().name < property.name);
      properties_.push_back(property);
    }
    if (!in.ok()) return std::nullopt;
    const auto alike = [](const PropertyView& a, const PropertyView& b) {
      return a.kind == b.kind && a.name == b.name;
    };
    if (!std::ranges::equal(properties_, previous_, alike)) shape_ = table_.InternShape(properties_);
    return table_.Add(shape_, properties_);
  }

 private:
  PropertyTable& table_;
  std::vector<PropertyView> properties_;
  std::vector<PropertyView> previous_;
  PropertyTable::Shape shape_;
};

}  // namespace

bool HasProperties(const EdgeBatch& batch, RowRange rows) {
  return !batch.property_sets.empty() &&
         std::ranges::any_of(std::span(batch.property_sets).subspan(rows.begin, rows.size()),
                             [](uint32_t set) { return set != 0; });
}

bool PropertySets::Put(const EdgeBatch& batch, RowRange rows, size_t most_bytes, std::string& out) {
  StringTable sets;
  absl::flat_hash_map<uint32_t, uint32_t> known{{0, 0}};
  Column<uint64_t> indexes;
  std::string bytes;
  for (size_t row = rows.begin; row < rows.end; ++row) {
    const auto [index, is_new] = known.try_emplace(batch.property_sets[row]);
    if (is_new) {
      bytes.clear();
      batch.properties().Encode(index->first, bytes);
      index->second = sets.Intern(bytes) + 1;
      if (sets.TextBytes() > most_bytes) return false;
    }
    indexes.push_back(index->second);
  }
  PackInts(indexes, {}, out);
  PackedStrings::Put(sets, out);
  return true;
}

PropertySets PropertySets::Parse(ByteReader& in, size_t rows) {
  PropertySets column;
  column.indexes_ = PackedInts::Parse(in, rows);
  column.sets_ = PackedStrings::Parse(in);
  return column;
}

bool PropertySets::ApplyTo(std::span<const uint32_t> rows, EdgeBatch& out) const {
  const std::span sets = Extend(out.property_sets, out.size() - rows.size(), {.end = rows.size()}, 0U);
  Column<uint64_t> indexes(rows.size());
  indexes_.Gather(rows, indexes);
  SetDecoder decoder(out.mutable_properties());
  std::vector<std::optional<uint32_t>> added(sets_.size() + 1);
  added[0] = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    if (indexes[i] > sets_.size()) return false;
    std::optional<uint32_t>& set = added[indexes[i]];
    if (!set) set = decoder.Add(sets_[indexes[i] - 1]);
    if (!set) return false;
    sets[i] = *set;
  }
  return true;
}

}  // namespace past::codec
