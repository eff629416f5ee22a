#include "formats/columnar/record_batch.h"

#include <algorithm>
#include <cmath>
#include <span>

#include <absl/strings/escaping.h>
#include <simdjson.h>

#include "base/text.h"
#include "formats/coordinates.h"

namespace past::formats {
namespace {

void AppendAsQuotedField(std::string& out, std::string_view text) {
  out.push_back('"');
  for (const char c : text) out.append(c == '"' ? 2 : 1, c);
  out.push_back('"');
}

void AppendNumberOf(std::string& out, const ValueColumn& column, size_t row) {
  const PropertyValue value =
      column.type() == ValueType::kFloat ? PropertyValue(column.real(row)) : PropertyValue(column.integer(row));
  AppendPlain(out, PropertyCell{&value});
}

void AppendJsonAsField(std::string& out, std::string_view json) {
  thread_local simdjson::dom::parser parser;
  std::string_view text;
  if (json.starts_with('"') && parser.parse(json.data(), json.size()).get(text) == simdjson::SUCCESS) {
    AppendAsQuotedField(out, text);
  } else if (json != "null") {
    AppendCsvText(out, json, /*raw=*/true);
  }
}

}  // namespace

void ValueColumn::AddNull() {
  words_.push_back(holds_text() ? text_bytes_ : 0);
  SetNull(size() - 1);
}

void ValueColumn::AddRows(const ValueColumn& other, size_t begin, size_t end) {
  const size_t first = size();
  const std::span from(other.words() + begin, end - begin);
  uint64_t shift = 0;
  if (holds_text() && !from.empty()) {
    const uint64_t start = begin == 0 ? 0 : other.words_[begin - 1];
    std::copy_n(other.text_.data() + start, from.back() - start, MakeTextRoom(from.back() - start));
    shift = text_bytes_ - start;
    text_bytes_ = from.back() + shift;
  }
  std::ranges::transform(from, AddWords(from.size()), [shift](uint64_t word) { return word + shift; });
  for (size_t row = begin; row < end && (type_ == ValueType::kNull || row < other.nulls_.size()); ++row) {
    if (other.is_null(row)) SetNull(first + row - begin);
  }
}

void ValueColumn::AddFrom(const ValueColumn& other, size_t row) {
  if (other.is_null(row)) return AddNull();
  holds_text() ? AddText(other.text(row)) : AddInteger(other.integer(row));
}

void ValueColumn::AddBinary(std::string_view bytes) {
  if (const std::optional<Degrees> point = ParseWkbPoint(bytes))
    return AddText(fmt::format("POINT ({} {})", point->lon, point->lat));
  IsUtf8(bytes) ? AddText(bytes) : AddText(absl::BytesToHexString({bytes.data(), bytes.size()}));
}

uint64_t* ValueColumn::AddWords(size_t count) {
  words_.resize(size() + count);
  return words_.data() + size() - count;
}

void ValueColumn::GrowText(size_t needed) {
  Column<char> larger(std::max(needed, 2 * text_.size()));
  std::copy_n(text_.data(), text_bytes_, larger.data());
  text_ = std::move(larger);
}

void ValueColumn::SetNull(size_t row) {
  if (row >= nulls_.size()) nulls_.resize(row + 1);
  nulls_[row] = 1;
}

size_t RecordBatch::MemoryBytes() const {
  size_t bytes = 0;
  for (const ValueColumn& column : columns) bytes += column.MemoryBytes();
  return bytes;
}

void AppendTimeText(std::string& out, const ValueColumn& column, size_t row) {
  if (!IsValidTime(column.integer(row))) return void(out += "infinity");
  AppendTime(out, column.integer(row));
  if (column.type() == ValueType::kLocalTime) out.pop_back();
}

void AppendJson(std::string& out, const ValueColumn& column, size_t row) {
  const ValueType type = column.type();
  if (column.is_null(row) || (type == ValueType::kFloat && !std::isfinite(column.real(row)))) {
    out += "null";
  } else if (column.holds_text()) {
    type == ValueType::kJson ? void(out += column.text(row)) : AppendJsonText(out, column.text(row));
  } else if (type == ValueType::kTime || type == ValueType::kLocalTime) {
    AppendTimeText(out += '"', column, row);
    out += '"';
  } else {
    AppendNumberOf(out, column, row);
  }
}

void AppendCsvRows(std::string& out, const RecordBatch& batch) {
  for (size_t row = 0; row < batch.rows; ++row) {
    for (const ValueColumn& column : batch.columns) {
      switch (column.is_null(row) ? ValueType::kNull : column.type()) {
        case ValueType::kNull:
          break;
        case ValueType::kInteger:
        case ValueType::kFloat:
          AppendNumberOf(out, column, row);
          break;
        case ValueType::kTime:
        case ValueType::kLocalTime:
          AppendTimeText(out, column, row);
          break;
        case ValueType::kText:
          AppendAsQuotedField(out, column.text(row));
          break;
        case ValueType::kJson:
          AppendJsonAsField(out, column.text(row));
          break;
      }
      out.push_back(&column == &batch.columns.back() ? '\n' : ',');
    }
  }
}

}  // namespace past::formats
