#include "formats/columnar/arrow_edges.h"

#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <utility>

#include <absl/container/flat_hash_map.h>

#include "formats/columnar/batch_encoder.h"
#include "model/property_table.h"

namespace past::formats {
namespace {

// A stream has at most so many cells of properties for each row and each value. Rows with many rare names would
// otherwise take the square of their number.
constexpr size_t kCellsPerValue = 8;

// The properties that some rows have: a column for each name and kind.
struct PropertyColumns {
  PropertyColumns(const EdgeBatch& edges, size_t begin, size_t end) {
    const PropertyTable& table = edges.properties();
    uint32_t last_shape = 0;
    for (size_t row = begin; row < end && !edges.property_sets.empty(); ++row) {
      const PropertyTable::Shape shape = table.shape(edges.property_sets[row]);
      values += shape.size;
      if (std::exchange(last_shape, shape.id) == shape.id || of_shape.contains(shape.id)) continue;
      std::vector<size_t>& columns = of_shape[shape.id];
      table.ForEach(edges.property_sets[row], [&](const PropertyView& property) {
        columns.push_back(numbers.try_emplace({property.name, property.kind}, numbers.size()).first->second);
      });
    }
  }

  std::map<std::pair<std::string_view, PropertyKind>, size_t> numbers;
  absl::flat_hash_map<uint32_t, std::vector<size_t>> of_shape;  // The column of each of a shape's values.
  size_t values = 0;
};

ValueType ValueTypeOf(PropertyKind kind) {
  if (kind == PropertyKind::kText) return ValueType::kText;
  return kind == PropertyKind::kFloat ? ValueType::kFloat : ValueType::kInteger;
}

ValueColumn KeyColumn(size_t rows) {
  constexpr size_t kUsualKeyBytes = 16;
  ValueColumn column(ValueType::kText);
  column.Reserve(rows);
  column.MakeTextRoom(rows * kUsualKeyBytes);
  return column;
}

ValueColumn ObjectsOf(const EdgeBatch& edges, size_t begin, size_t end) {
  ValueColumn column = KeyColumn(end - begin);
  const StringTable& strings = edges.strings();
  for (size_t row = begin; row < end;) {
    const KeyCode code = edges.objects[row];
    for (const KeyText key(code, strings); row < end && edges.objects[row] == code; ++row) column.AddText(key.view());
  }
  return column;
}

// As PositionKey, without its allocation.
void AddPositionKey(Position position, ValueColumn& column) {
  constexpr std::string_view kPrefix = "geo:";
  std::array<char, kPrefix.size() + (2 * kDegreesRoom)> key{};
  char* comma = WriteDegrees(std::ranges::copy(kPrefix, key.data()).out, position.lat);
  *comma = ',';
  column.AddText({key.data(), WriteDegrees(comma + 1, position.lon)});
}

ValueColumn LocationsOf(const EdgeBatch& edges, size_t begin, size_t end) {
  ValueColumn column = KeyColumn(end - begin);
  const StringTable& strings = edges.strings();
  for (size_t row = begin; row < end; ++row) {
    const KeyCode code = edges.location(row);
    code == kNoKey ? AddPositionKey(edges.position(row), column) : column.AddText(KeyText(code, strings).view());
  }
  return column;
}

ValueColumn DegreesOf(const EdgeBatch& edges, size_t begin, size_t end, int32_t Position::* angle) {
  ValueColumn column(ValueType::kFloat);
  uint64_t* words = column.AddWords(end - begin);
  for (size_t row = begin; row < end; ++row) {
    const Position position = edges.position(row);
    words[row - begin] = std::bit_cast<uint64_t>(UnitsToDegrees(position.*angle));
    if (position == kNoPosition) column.SetNull(row - begin);
  }
  return column;
}

void FillProperties(const EdgeBatch& edges, size_t begin, size_t end, const PropertyColumns& layout,
                    std::span<ValueColumn> columns) {
  const PropertyTable& table = edges.properties();
  const auto pad = [](ValueColumn& column, size_t rows) {
    while (column.size() < rows) column.AddNull();
  };
  uint32_t last_shape = 0;
  std::span<const size_t> numbers;
  for (size_t row = begin; row < end && !columns.empty(); ++row) {
    const uint32_t set = edges.property_sets[row];
    if (const uint32_t shape = table.shape(set).id; std::exchange(last_shape, shape) != shape)
      numbers = layout.of_shape.at(shape);
    for (const uint64_t* word = table.values(set); const size_t number : numbers) {
      ValueColumn& column = columns[number];
      pad(column, row - begin);
      column.holds_text() ? column.AddText(table.texts()[*word]) : column.AddInteger(static_cast<int64_t>(*word));
      ++word;
    }
  }
  for (ValueColumn& column : columns) pad(column, end - begin);
}

std::string StreamOf(const EdgeBatch& edges, size_t begin, size_t end, const PropertyColumns& layout) {
  std::vector<ResultColumn> columns = {{"object", ValueType::kText},
                                       {"time", ValueType::kTime},
                                       {"location", ValueType::kText},
                                       {"lat", ValueType::kFloat},
                                       {"lon", ValueType::kFloat}};
  RecordBatch batch{.rows = end - begin};
  batch.columns.push_back(ObjectsOf(edges, begin, end));
  std::copy_n(edges.times.data() + begin, batch.rows,
              batch.columns.emplace_back(ValueType::kTime).AddWords(batch.rows));
  batch.columns.push_back(LocationsOf(edges, begin, end));
  batch.columns.push_back(DegreesOf(edges, begin, end, &Position::lat));
  batch.columns.push_back(DegreesOf(edges, begin, end, &Position::lon));

  const size_t first = columns.size();
  columns.resize(first + layout.numbers.size());
  for (const auto& [property, number] : layout.numbers)
    columns[first + number] = {std::string(property.first), ValueTypeOf(property.second)};
  for (const ResultColumn& column : std::span(columns).subspan(first)) batch.columns.emplace_back(column.type);
  FillProperties(edges, begin, end, layout, std::span(batch.columns).subspan(first));
  return ArrowStream(columns, batch);
}

}  // namespace

std::vector<std::string> EdgesAsArrow(const EdgeBatch& edges, size_t begin, size_t end) {
  std::vector<std::string> streams;
  for (size_t rows = end - begin; begin < end;) {
    rows = std::min(rows, end - begin);
    const PropertyColumns layout(edges, begin, begin + rows);
    if (layout.numbers.size() * rows > kCellsPerValue * (rows + layout.values)) {
      rows /= 2;
      continue;
    }
    streams.push_back(StreamOf(edges, begin, begin + rows, layout));
    begin += std::exchange(rows, 2 * rows);
  }
  return streams;
}

}  // namespace past::formats
