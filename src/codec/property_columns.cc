#include "codec/property_columns.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <absl/container/flat_hash_map.h>

#include "base/extremes.h"
#include "codec/property_summary.h"

namespace past::codec {
namespace {

// A float is stored as a whole number of tenths, hundredths and so on, if that gives back its very bits.
constexpr std::array kPowersOfTen = {1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9};
constexpr uint8_t kRawFloats = 0xFF;

// A summary has no filter for a column with more distinct values.
constexpr size_t kMostFilteredValues = 128;

// Keeps the order of signed numbers, so that those on both sides of zero stay close.
constexpr uint64_t kSignBit = uint64_t{1} << 63;
int64_t Unbiased(uint64_t number) { return static_cast<int64_t>(number ^ kSignBit); }

// What CanHold counts.
constexpr size_t kMostDecodedBytes = size_t{256} << 20;
constexpr size_t kBytesPerColumn = 512;  // For each property of each shape, with its name.

// Adding this to a double of less than 2^51 rounds it, and leaves the integer in the low bits. Unlike a conversion,
// that vectorises.
constexpr double kRounder = 0x1.8p52;

// Gives each float as a biased number of units. False unless all come back with their very bits.
PAST_VECTORIZED bool ToUnits(std::span<const uint64_t> floats, double units_in_one, uint64_t* out) {
  uint64_t faults = 0;
  for (size_t i = 0; i < floats.size(); ++i) {
    const double scaled = std::bit_cast<double>(floats[i]) * units_in_one;
    const double shifted = scaled + kRounder;
    faults |= std::bit_cast<uint64_t>((shifted - kRounder) / units_in_one) ^ floats[i];
    faults |= std::abs(scaled) < 0x1p50 ? 0U : 1U;
    out[i] = (std::bit_cast<uint64_t>(shifted) - std::bit_cast<uint64_t>(kRounder)) ^ kSignBit;
  }
  return faults == 0;
}

PAST_VECTORIZED void FromUnits(std::span<uint64_t> values, double units_in_one) {
  for (uint64_t& value : values) value = std::bit_cast<uint64_t>(static_cast<double>(Unbiased(value)) / units_in_one);
}

// Replaces the bits of floats by decimal units if all have such a form, and returns the number of decimals.
uint8_t ToDecimals(Column<uint64_t>& values) {
  Column<uint64_t> units(values.size());
  const std::span first_few = std::span(values).first(std::min<size_t>(values.size(), 16));
  for (size_t decimals = 0; decimals < kPowersOfTen.size(); ++decimals) {
    const double units_in_one = kPowersOfTen[decimals];
    if (!ToUnits(first_few, units_in_one, units.data()) || !ToUnits(values, units_in_one, units.data())) continue;
    values = std::move(units);
    return static_cast<uint8_t>(decimals);
  }
  return kRawFloats;
}

// The values of one name and kind, while they are being encoded.
struct ColumnBuilder {
  // Turns the words of a table into the numbers that are summarized and stored.
  void Prepare(const PropertyTable& table) {
    if (kind == PropertyKind::kInteger) {
      for (uint64_t& number : numbers) number ^= kSignBit;
    } else if (kind == PropertyKind::kFloat) {
      decimals = ToDecimals(numbers);
    } else {
      TextMover move_text(table.texts(), texts);
      for (uint64_t& number : numbers) number = move_text(number);
    }
  }

  void Summarize(std::string& out) const {
    PropertySummary summary{.name = name, .is_text = kind == PropertyKind::kText};
    std::vector<uint32_t> hashes;
    if (kind == PropertyKind::kText) {
      for (size_t i = 0; i < texts.size() && i <= kMostFilteredValues; ++i) hashes.push_back(texts.hash(i));
    } else if (decimals == kRawFloats) {
      const auto [least, greatest] =
          std::ranges::minmax(numbers, {}, [](uint64_t bits) { return std::bit_cast<double>(bits); });
      summary.least = std::bit_cast<double>(least);
      summary.greatest = std::bit_cast<double>(greatest);
    } else {
      const auto [least, greatest] = Extremes(numbers);
      summary.least = Outward(Unbiased(least), -HUGE_VAL) / kPowersOfTen[decimals];
      summary.greatest = Outward(Unbiased(greatest), HUGE_VAL) / kPowersOfTen[decimals];
      if (kind == PropertyKind::kInteger) hashes = IntegerHashes();
    }
    const bool is_filtered = !hashes.empty() && hashes.size() <= kMostFilteredValues;
    const std::string filter = is_filtered ? BloomFilter::Of(hashes) : std::string();
    summary.values = filter;
    summary.AppendTo(out);
  }

  void Put(PackHints hints, std::string& out) {
    PutString(out, name);
    PutFixed(out, kind);
    PutVarint(out, numbers.size());
    if (kind == PropertyKind::kFloat) PutFixed(out, decimals);
    if (kind == PropertyKind::kText) PackedStrings::Put(texts, out);
    hints.repeats = hints.repeats && kind != PropertyKind::kText;
    PackInts(numbers, hints, out);
  }

  // A double holds only the smaller integers exactly.
  static double Outward(int64_t integer, double direction) {
    const auto real = static_cast<double>(integer);
    return std::abs(real) < 0x1p53 ? real : std::nextafter(real, direction);
  }

  // The distinct ones, until there are too many for a filter.
  std::vector<uint32_t> IntegerHashes() const {
    std::array<uint32_t, 8 * kMostFilteredValues> slots{};  // An index plus one.
    std::vector<uint32_t> hashes;
    for (size_t i = 0; i < numbers.size() && hashes.size() <= kMostFilteredValues; ++i) {
      const uint32_t hash = PropertySummary::HashOf(Unbiased(numbers[i]));
      size_t slot = (uint64_t{hash} * slots.size()) >> 32;
      while (slots[slot] != 0 && hashes[slots[slot] - 1] != hash) slot = (slot + 1) % slots.size();
      if (slots[slot] != 0) continue;
      hashes.push_back(hash);
      slots[slot] = static_cast<uint32_t>(hashes.size());
    }
    return hashes;
  }

  std::string_view name;
  PropertyKind kind = PropertyKind::kInteger;
  uint8_t decimals = 0;
  Column<uint64_t> numbers;
  StringTable texts;
};

// Splits sets of properties into columns.
class SetSplitter {
 public:
  SetSplitter(const PropertyTable& table, std::span<const uint32_t> sets) : table_(table), shape_of_row_(sets.size()) {
    // Rows of one shape are taken a column at a time, and few enough to stay in the cache meanwhile.
    constexpr size_t kAtOnce = 256;
    for (size_t begin = 0, end = 0; begin < sets.size(); begin = end) {
      const PropertyTable::Shape shape = table.shape(sets[begin]);
      const size_t latest = std::min(sets.size(), begin + kAtOnce);
      while (end < latest && table.shape(sets[end]) == shape) ++end;
      const uint32_t number = NumberOf(shape);
      std::fill(&shape_of_row_[begin], shape_of_row_.data() + end, number);
      for (size_t i = 0; i < shape.size; ++i) {
        Column<uint64_t>& numbers = columns_[shapes_[number][i]].numbers;
        if (numbers.empty() && begin == 0 && end == latest) numbers.reserve(sets.size());
        numbers.resize(numbers.size() + end - begin);
        const std::span added = std::span(numbers).last(end - begin);
        for (size_t row = begin; row < end; ++row) added[row - begin] = table.values(sets[row])[i];
      }
    }
  }

  void Put(PackHints hints, std::string& out, std::string* summary) {
    PutVarint(out, columns_.size());
    for (ColumnBuilder& column : columns_) {
      column.Prepare(table_);
      if (summary) column.Summarize(*summary);
      column.Put(hints, out);
    }
    PutVarint(out, shapes_.size());
    for (const std::vector<uint32_t>& shape : shapes_) {
      PutVarint(out, shape.size());
      for (const uint32_t column : shape) PutVarint(out, column);
    }
    PackInts(shape_of_row_, {}, out);
  }

 private:
  uint32_t NumberOf(PropertyTable::Shape shape) {
    const auto [number, is_new] = shape_numbers_.try_emplace(shape.id, shapes_.size());
    if (!is_new) return number->second;
    std::vector<uint32_t>& columns = shapes_.emplace_back();
    ByteReader names(table_.names(shape));
    for (const PropertyKind kind : table_.kinds(shape)) {
      const std::string_view name = names.String();
      const auto [column, added] = column_numbers_.try_emplace({name, kind}, columns_.size());
      if (added) columns_.push_back({.name = name, .kind = kind});
      columns.push_back(column->second);
    }
    return number->second;
  }

  const PropertyTable& table_;
  std::vector<ColumnBuilder> columns_;
  std::vector<std::vector<uint32_t>> shapes_;
  absl::flat_hash_map<std::pair<std::string_view, PropertyKind>, uint32_t> column_numbers_;
  absl::flat_hash_map<uint32_t, uint32_t> shape_numbers_;  // By their ids in the table.
  Column<uint64_t> shape_of_row_;
};

}  // namespace

bool PropertyColumns::CanHold(const EdgeBatch& batch, RowRange rows) {
  const PropertyTable& table = batch.properties();
  std::vector<uint8_t> seen(table.shape_count());
  size_t bytes = 0;
  for (size_t row = rows.begin; row < rows.end; ++row) {
    const PropertyTable::Shape shape = table.shape(batch.property_sets[row]);
    bytes += shape.size * sizeof(uint64_t);
    if (seen[shape.id] != 0) continue;
    seen[shape.id] = 1;
    for (ByteReader in(table.names(shape)); !in.done();) bytes += kBytesPerColumn + in.String().size();
  }
  return bytes <= kMostDecodedBytes;
}

void PropertyColumns::Put(const EdgeBatch& batch, RowRange rows, PackHints hints, std::string& out,
                          std::string* summary) {
  SetSplitter(batch.properties(), std::span(batch.property_sets).subspan(rows.begin, rows.size()))
      .Put(hints, out, summary);
}

PropertyColumns PropertyColumns::Parse(ByteReader& in, size_t rows) {
  PropertyColumns all;
  size_t bytes = 0;
  const uint64_t columns = in.Varint();
  in.Require(columns <= kMostDecodedBytes / kBytesPerColumn);
  while (all.columns_.size() < columns && in.ok()) {
    Values& column = all.columns_.emplace_back(Values{.name = in.String(), .kind = in.Fixed<PropertyKind>()});
    column.count = in.Varint();
    bytes += column.count * sizeof(uint64_t);
    in.Require(column.count <= rows && bytes <= kMostDecodedBytes);
    if (column.kind == PropertyKind::kFloat) column.decimals = in.Fixed<uint8_t>();
    if (column.kind == PropertyKind::kText) column.texts = PackedStrings::Parse(in);
    in.Require(column.kind <= PropertyKind::kText && column.texts.size() <= column.count &&
               (column.decimals < kPowersOfTen.size() || column.decimals == kRawFloats));
    if (in.ok()) column.numbers = PackedInts::Parse(in, column.count);
  }
  const uint64_t shapes = in.Varint();
  in.Require(shapes <= rows);
  while (all.shapes_.size() < shapes && in.ok()) {
    std::vector<uint32_t>& shape = all.shapes_.emplace_back();
    for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) {
      const uint64_t column = in.Varint();
      in.Require(column < all.columns_.size());
      if (!in.ok()) break;
      const std::string_view name = all.columns_[column].name;
      bytes += kBytesPerColumn + name.size();
      in.Require(bytes <= kMostDecodedBytes && (shape.empty() || all.columns_[shape.back()].name < name));
      shape.push_back(static_cast<uint32_t>(column));
    }
  }
  all.shape_of_row_ = PackedInts::Parse(in, rows);
  return all;
}

bool PropertyColumns::Values::Read(std::span<const uint32_t> places, PropertyTable& table,
                                   Column<uint64_t>& words) const {
  if (places.empty()) return true;
  if (places.back() >= count) return false;
  words.resize(places.size());
  if (places.back() - places.front() + 1 == places.size()) {
    numbers.Decode(places.front(), words);
  } else {
    numbers.Gather(places, words);
  }
  if (kind == PropertyKind::kInteger) {
    for (uint64_t& word : words) word ^= kSignBit;
  } else if (kind == PropertyKind::kFloat) {
    if (decimals != kRawFloats) FromUnits(words, kPowersOfTen[decimals]);
  } else {
    std::vector<uint32_t> interned(texts.size(), UINT32_MAX);
    for (uint64_t& word : words) {
      if (word >= interned.size()) return false;
      if (interned[word] == UINT32_MAX) interned[word] = table.mutable_texts().Intern(texts[word]);
      word = interned[word];
    }
  }
  return true;
}

bool PropertyColumns::ReadValues(std::span<const uint32_t> rows, std::span<const uint64_t> shapes, PropertyTable& table,
                                 std::vector<Column<uint64_t>>& words) const {
  if (shapes_.size() == 1) {
    return std::ranges::all_of(shapes_[0],
                               [&](uint32_t column) { return columns_[column].Read(rows, table, words[column]); });
  }
  std::vector<uint32_t> passed(columns_.size());
  std::vector<Column<uint32_t>> places(columns_.size());
  for (size_t row = 0, next = 0; row < shapes.size(); ++row) {
    const bool wanted = row == rows[next];
    for (const uint32_t column : shapes_[shapes[row]]) {
      if (passed[column] == columns_[column].count) return false;
      if (wanted) places[column].push_back(passed[column]);
      ++passed[column];
    }
    next += wanted ? 1 : 0;
  }
  for (size_t column = 0; column < columns_.size(); ++column) {
    if (!columns_[column].Read(places[column], table, words[column])) return false;
  }
  return true;
}

PropertyTable::Shape PropertyColumns::InternShape(size_t shape, PropertyTable& table) const {
  std::vector<PropertyView> properties;
  for (const uint32_t column : shapes_[shape])
    properties.push_back({.name = columns_[column].name, .kind = columns_[column].kind});
  return table.InternShape(properties);
}

bool PropertyColumns::ApplyTo(std::span<const uint32_t> rows, EdgeBatch& out) const {
  if (rows.empty()) return true;
  PropertyTable& table = out.mutable_properties();
  Column<uint64_t> shapes(rows.back() + 1);
  shape_of_row_.Decode(0, shapes);
  std::vector<Column<uint64_t>> words(columns_.size());
  if (std::ranges::max(shapes) >= shapes_.size() || !ReadValues(rows, shapes, table, words)) return false;

  size_t total = rows.size();
  std::vector<const uint64_t*> next_values;
  for (const Column<uint64_t>& column : words) {
    total += column.size();
    next_values.push_back(column.data());
  }
  const std::span sets = Extend(out.property_sets, out.size() - rows.size(), {.end = rows.size()}, 0U);
  if (table.word_count() == 1) table.Reserve(1 + total);
  std::vector<PropertyTable::Shape> interned(shapes_.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    const size_t shape = shapes[rows[i]];
    const std::span<const uint32_t> columns = shapes_[shape];
    if (interned[shape].size != columns.size()) interned[shape] = InternShape(shape, table);
    uint64_t* const values = table.NextValues(columns.size());
    for (size_t place = 0; place < columns.size(); ++place) values[place] = *next_values[columns[place]]++;
    sets[i] = table.Finish(interned[shape]);
  }
  return true;
}

}  // namespace past::codec
