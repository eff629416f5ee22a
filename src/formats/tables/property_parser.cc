#include "formats/tables/property_parser.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "formats/columnar/record_batch.h"
#include "formats/short_decimal.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// Nothing if the field is no number. A typographic minus begins with the byte E2.
std::optional<PropertyKind> ReadNumber(std::string_view text, const NumberStyle& style, uint64_t& word) {
  if (!IsDigit(text[0]) && text[0] != '-' && text[0] != '(' && text[0] != '\xE2' && style.currency.empty())
    return std::nullopt;
  const bool leading_zero = text[0] == '0' && text.size() > 1 && text[1] != '.';
  if (const std::optional<ShortDecimal> number = ParseShortDecimal(text);
      number && !leading_zero && (style.decimal_mark == '.' || number->decimals == 0)) {
    word = number->units;
    if (number->decimals == 0) return PropertyKind::kInteger;
    // Both are exact as doubles, so their quotient is the nearest one.
    word = std::bit_cast<uint64_t>(static_cast<double>(static_cast<int64_t>(word)) /
                                   static_cast<double>(static_cast<int64_t>(kPowersOfTen[number->decimals])));
    return PropertyKind::kFloat;
  }
  const std::optional<PropertyValue> number = ParseNumber(text, style);
  if (!number) return std::nullopt;
  const PropertyView property = PropertyView::Of({}, *number);
  word = PropertyTable::WordOfNumber(property);
  return property.kind;
}

}  // namespace

PropertyParser::PropertyParser(const Schema& schema) {
  Properties names;
  for (const KeptColumn& kept : schema.kept) names[kept.property];
  if (schema.keep_new_members || names.size() < schema.kept.size() || !CheckProperties(names).ok()) return;
  columns_ = schema.kept;
  std::ranges::sort(columns_, {}, &KeptColumn::property);
  kinds_.resize(columns_.size());
}

void PropertyParser::ForgetTable() {
  shape_.reset();
  recent_texts_ = {};
}

bool PropertyParser::ReadText(std::string_view text, PropertyTable& table, uint64_t& word) {
  const auto intern = [&] {
    if (!PropertyView{.kind = PropertyKind::kText, .text = text}.IsValueValid()) return false;
    word = table.mutable_texts().Intern(text);
    return true;
  };
  const auto size = static_cast<uint32_t>(text.size());
  if (size == 0 || size > 16) return intern();
  const uint32_t unused_bits = 64 - (8 * std::min(size, 8U));
  const uint64_t head = Load<uint64_t>(text.data()) << unused_bits;
  const uint64_t tail = Load<uint64_t>(text.data() + std::max(size, 8U) - 8) << unused_bits;
  ShortText& recent = recent_texts_[((head + std::rotr(tail, 29)) * 0x9E3779B97F4A7C15) >> 56];
  if (recent.head != head || recent.tail != tail || recent.size != size) [[unlikely]] {
    if (!intern()) return false;
    recent = {.head = head, .tail = tail, .size = size, .number = static_cast<uint32_t>(word)};
  }
  word = recent.number;
  return true;
}

PropertyTable::Shape PropertyParser::InternShape(PropertyTable& table) const {
  std::vector<PropertyView> properties;
  for (size_t i = 0; i < kinds_.size(); ++i) {
    if (const std::optional<PropertyKind> kind = kinds_[i])
      properties.push_back({.name = columns_[i].property, .kind = *kind});
  }
  return table.InternShape(properties);
}

[[gnu::flatten]] bool PropertyParser::Parse(std::span<const Field> fields, PropertyTable& table, uint32_t& set) {
  uint64_t* const words = table.NextValues(fields.size());
  for (size_t i = 0, size = 0; i < fields.size(); ++i) {
    const auto [text, is_text] = fields[i];
    std::optional<PropertyKind> kind;
    if (is_text || !text.empty()) {
      uint64_t& word = words[size++];
      kind = (is_text ? std::nullopt : ReadNumber(text, columns_[i].numbers, word)).value_or(PropertyKind::kText);
      if (kind == PropertyKind::kText &&
          ((!is_text && IsUnclearNumber(text, columns_[i].numbers)) || !ReadText(text, table, word)))
        return false;
    }
    SetKind(i, kind);
  }
  set = FinishSet(table);
  return true;
}

[[gnu::flatten]] bool PropertyParser::Parse(const RecordBatch& batch, size_t row, PropertyTable& table, uint32_t& set) {
  const std::span words(table.NextValues(columns_.size()), columns_.size());
  size_t count = 0;
  for (size_t i = 0; i < columns_.size(); ++i) {
    const ValueColumn& column = batch.columns[columns_[i].column];
    const ValueType type = column.type();
    if (column.is_null(row) || (type == ValueType::kFloat && !std::isfinite(column.real(row)))) {
      SetKind(i, std::nullopt);
    } else if (type == ValueType::kInteger || type == ValueType::kFloat) {
      words[count++] = column.words()[row];
      SetKind(i, type == ValueType::kFloat ? PropertyKind::kFloat : PropertyKind::kInteger);
    } else {
      if (type != ValueType::kText) AppendTimeText(time_text_.erase(), column, row);
      if (!ReadText(type == ValueType::kText ? column.text(row) : time_text_, table, words[count++])) return false;
      SetKind(i, PropertyKind::kText);
    }
  }
  set = FinishSet(table);
  return true;
}

void PropertyParser::SetKind(size_t column, std::optional<PropertyKind> kind) {
  if (kinds_[column] == kind) return;
  kinds_[column] = kind;
  shape_.reset();
}

uint32_t PropertyParser::FinishSet(PropertyTable& table) {
  if (!shape_) shape_ = InternShape(table);
  return table.Finish(*shape_);
}

}  // namespace past::formats
