#include "formats/tables/typed_rows.h"

#include <algorithm>
#include <array>

#include "base/bytes.h"
#include "formats/tables/plain_rows.h"
#include "model/key_coding.h"

namespace past::formats {
namespace {

// True if every number has an inline code.
PAST_VECTORIZED bool CodeNumbers(const uint64_t* numbers, std::span<KeyCode> out) {
  constexpr uint64_t kBeyondKeyDigits = 1'000'000'000'000'000'000;
  uint64_t faults = 0;
  for (size_t i = 0; i < out.size(); ++i) {
    faults |= MaskIf(numbers[i] >= kBeyondKeyDigits);
    out[i] = KeyCode{numbers[i] + 1};
  }
  return faults == 0;
}

// True if the keys from row `first` on are all tiny and need no closer look. `out` has at most kPlainRowsAtOnce.
bool CodeTinyTexts(const ValueColumn& column, size_t first, std::span<KeyCode> out) {
  if (column.type() != ValueType::kText || column.text(first).size() > 8) return false;
  // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): filled before their use.
  std::array<uint64_t, kPlainRowsAtOnce> words;
  std::array<uint64_t, kPlainRowsAtOnce> sizes;
  // NOLINTEND(cppcoreguidelines-pro-type-member-init)
  for (size_t i = 0; i < out.size(); ++i) {
    const std::string_view key = column.text(first + i);
    words[i] = Load<uint64_t>(key.data());
    sizes[i] = key.size();
  }
  bool all_have_digits = false;
  return CodeTinyKeys(words.data(), sizes.data(), out, all_have_digits) && all_have_digits;
}

bool CodeTexts(const ValueColumn& column, size_t first, const Schema& schema, EdgeBatch& batch,
               std::span<KeyCode> out) {
  for (size_t i = 0; i < out.size(); ++i) {
    const std::string_view key = column.text(first + i);
    if (key.empty() || IsBlank(key.front()) || IsBlank(key.back()) || schema.IsRefusedKey(key) ||
        (column.type() == ValueType::kJson && !IsDigit(key[0])))
      return false;
    out[i] = InlineKeyPadded(key);
    if (out[i] != kNoKey) continue;
    if (!CheckKey(key).ok()) return false;
    out[i] = LongKey(batch.mutable_strings().Intern(key));
  }
  return true;
}

bool ReadTypedKeys(const ValueColumn& column, const Schema& schema, EdgeBatch& batch, Column<KeyCode>& out) {
  if (column.type() == ValueType::kInteger) return CodeNumbers(column.words(), {out.data(), column.size()});
  if (!column.holds_text() || column.all_text().empty()) return false;
  for (size_t first = 0; first < column.size(); first += kPlainRowsAtOnce) {
    const std::span codes(&out[first], std::min(kPlainRowsAtOnce, column.size() - first));
    if (!CodeTinyTexts(column, first, codes) && !CodeTexts(column, first, schema, batch, codes)) return false;
  }
  return true;
}

// True if every number has the ten digits of seconds since 2001.
PAST_VECTORIZED bool ScaleSeconds(const uint64_t* seconds, std::span<Micros> out) {
  uint64_t faults = 0;
  for (size_t i = 0; i < out.size(); ++i) {
    faults |= MaskIf(seconds[i] - 1'000'000'000 >= 9'000'000'000);
    out[i] = static_cast<Micros>(seconds[i] * kSecond);
  }
  return faults == 0;
}

bool ReadTypedTimes(const ValueColumn& column, TimeParser& parser, std::span<Micros> out) {
  const auto for_all = [&](auto read) {
    for (size_t row = 0; row < out.size(); ++row) {
      if (!read(row)) return false;
    }
    return true;
  };
  const auto count = [&](size_t row) { return parser.ParseCount(column.integer(row), out[row]); };
  switch (column.type()) {
    case ValueType::kLocalTime:
      if (!parser.takes_local_as_utc())
        return for_all([&](size_t row) { return parser.ParseLocal(column.integer(row), out[row]); });
      parser.seen().zoneless = true;
      [[fallthrough]];
    case ValueType::kTime:
      std::copy_n(column.words(), out.size(), out.begin());
      return true;
    case ValueType::kInteger:
      // The parser says whether the file's ten digits are seconds.
      return (count(0) && out[0] / kSecond == column.integer(0) && ScaleSeconds(column.words(), out)) || for_all(count);
    case ValueType::kText:
      return for_all([&](size_t row) { return parser.Parse(column.text(row), out[row]) == TimeParser::Fault::kNone; });
    default:
      return false;
  }
}

bool ReadTypedPositions(const ValueColumn& lats, const ValueColumn& lons, const Schema& schema, Column<Position>& out) {
  if (lats.type() != ValueType::kFloat || lons.type() != ValueType::kFloat) return false;
  for (size_t row = 0; row < lats.size(); ++row) {
    const std::optional<int32_t> lat = DegreesToUnits(lats.real(row), kMaxLat);
    const std::optional<int32_t> lon = DegreesToUnits(lons.real(row), kMaxLon);
    if (!lat || !lon) return false;
    out[row] = {*lat, *lon};
    if (schema.IsRefusedPosition(out[row])) return false;
  }
  return true;
}

}  // namespace

bool ReadTypedRows(const RecordBatch& rows, const Schema& schema, TimeParser& times, PropertyParser& properties,
                   EdgeBatch& batch) {
  const auto column = [&](Role role) -> const ValueColumn& { return rows.columns[schema.column(role)]; };
  const auto has_gaps = [&](size_t index) { return index != kNoColumn && rows.columns[index].has_nulls(); };
  const auto is_json = [&](const KeptColumn& kept) { return rows.columns[kept.column].type() == ValueType::kJson; };
  if (std::ranges::any_of(schema.roles, has_gaps) || std::ranges::any_of(schema.kept, is_json)) return false;
  const std::span when(batch.times.data(), rows.rows);
  if (!ReadTypedTimes(column(Role::kTime), times, when) || CountWithin(when, schema.plausible_times) < rows.rows)
    return false;
  if (schema.has(Role::kObject) && !ReadTypedKeys(column(Role::kObject), schema, batch, batch.objects)) return false;
  if (schema.has(Role::kLocation) && !ReadTypedKeys(column(Role::kLocation), schema, batch, batch.locations))
    return false;
  if (schema.has(Role::kLat) && !ReadTypedPositions(column(Role::kLat), column(Role::kLon), schema, batch.positions))
    return false;
  if (schema.kept.empty()) return true;
  PropertyTable& table = batch.mutable_properties();
  for (size_t row = 0; row < rows.rows; ++row) {
    if (!properties.Parse(rows, row, table, batch.property_sets[row])) return false;
  }
  return true;
}

}  // namespace past::formats
