#include "formats/columnar/batch_encoder.h"

#include <utility>

#include "base/text.h"
#include "formats/values.h"
#include "model/position.h"

namespace past::formats {
namespace {

// A property's cell as one of the plain kinds.
Cell Unwrapped(const Cell& cell) {
  const auto* property = std::get_if<PropertyCell>(&cell);
  return property ? std::visit([](const auto& value) { return Cell(value); }, *property->value) : cell;
}

std::optional<int64_t> IntegerOf(const Cell& cell) {
  if (const auto* integer = std::get_if<int64_t>(&cell)) return *integer;
  const auto* count = std::get_if<uint64_t>(&cell);
  return count && *count <= INT64_MAX ? std::optional(static_cast<int64_t>(*count)) : std::nullopt;
}

std::optional<double> RealOf(const Cell& cell) {
  if (const auto* real = std::get_if<double>(&cell)) return *real;
  if (const auto* degrees = std::get_if<DegreesCell>(&cell)) return UnitsToDegrees(degrees->units);
  if (std::holds_alternative<RoundedCell>(cell)) {
    std::string text;
    AppendPlain(text, cell);
    return ParseAngle(text);
  }
  const std::optional<int64_t> integer = IntegerOf(cell);
  const bool exact = integer && static_cast<__int128>(static_cast<double>(*integer)) == *integer;
  return exact ? std::optional(static_cast<double>(*integer)) : std::nullopt;
}

// False if the column cannot hold the value exactly.
bool AddCell(const Cell& cell, ValueColumn& column) {
  if (IsEmpty(cell)) {
    column.AddNull();
    return true;
  }
  const Cell plain = Unwrapped(cell);
  const auto* time = std::get_if<TimeCell>(&plain);
  const auto* text = std::get_if<std::string_view>(&plain);
  if (column.type() == ValueType::kText && text) {
    column.AddText(*text);
  } else if (column.holds_text()) {
    std::string written;
    column.type() == ValueType::kJson ? AppendJson(written, cell) : AppendPlain(written, cell);
    column.AddText(written);
    return column.type() == ValueType::kJson || !std::holds_alternative<PropertyCell>(cell);
  } else if (column.type() == ValueType::kFloat) {
    const std::optional<double> real = RealOf(plain);
    column.AddReal(real.value_or(0));
    return real.has_value();
  } else {
    const std::optional<int64_t> integer = time ? time->time : IntegerOf(plain);
    column.AddInteger(integer.value_or(0));
    return integer.has_value();
  }
  return true;
}

}  // namespace

BatchEncoder::BatchEncoder(std::vector<ResultColumn> columns) : columns_(std::move(columns)) { StartBatch(); }

void BatchEncoder::StartBatch() {
  batch_ = {};
  for (const ResultColumn& column : columns_) batch_.columns.emplace_back(column.type);
}

void BatchEncoder::Row(std::span<const Cell> cells, std::string& out) {
  for (size_t i = 0; i < cells.size(); ++i) {
    if (AddCell(cells[i], batch_.columns[i])) continue;
    std::string text;
    AppendPlain(text, cells[i]);
    Fail(Error(StatusCode::kAborted, "{}",
               Advice("the value {} does not fit the type of the column {}; if it was written just now, ask again, and "
                      "otherwise give {format} json",
                      Quoted(text), Quoted(columns_[i].name))));
  }
  if (++batch_.rows % 16 == 0 && batch_.MemoryBytes() >= size_t{1} << 20) Flush(out);
}

void BatchEncoder::Flush(std::string& out) {
  if (batch_.rows > 0 && status().ok()) Encode(std::move(batch_), out);
  StartBatch();
}

}  // namespace past::formats
