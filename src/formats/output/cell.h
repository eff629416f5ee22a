// One value in a result, and its text in each output format.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <variant>

#include "model/properties.h"
#include "model/time.h"

namespace past::formats {

// The type of a column, in the formats that have types.
enum class ValueType : uint8_t {
  kText,
  kInteger,
  kFloat,
  kTime,       // Microseconds since 1970 UTC.
  kLocalTime,  // The same by a clock whose zone is not known. Only in files that are read.
  kJson,       // Each value is JSON, so it may be a number in one row and text in the next.
  kNull,
};

// The narrowest type for a property that has these kinds of value.
ValueType TypeForKinds(KindSet kinds);

struct TimeCell {
  Micros time;
};

struct DegreesCell {
  int32_t units;
};

// A number written with at most `decimals` decimals (0 to 17), and no trailing zeros.
struct RoundedCell {
  double value;
  int decimals;
};

// Written so that `load` gives it the same type again. Null is a property that the row lacks.
struct PropertyCell {
  const PropertyValue* value;
};

// Cell{} is empty, and so is a number that is not finite. Keys are text. A cell owns nothing.
using Cell = std::variant<std::monostate, std::string_view, int64_t, uint64_t, double, RoundedCell, TimeCell,
                          DegreesCell, PropertyCell>;

// The cell for a property that `properties` may lack.
PropertyCell CellOf(const Properties& properties, std::string_view name);

bool IsEmpty(const Cell& cell);
bool IsNumber(const Cell& cell);

// With no quotes or escapes.
void AppendPlain(std::string& out, const Cell& cell);

// Text that a spreadsheet would run as a formula gets a leading apostrophe, unless `raw` is set.
void AppendCsv(std::string& out, const Cell& cell, bool raw);
void AppendCsvText(std::string& out, std::string_view text, bool raw);

// An empty cell is null. Bytes that are not UTF-8 are spelled out, as by Printable.
void AppendJson(std::string& out, const Cell& cell);
void AppendJsonText(std::string& out, std::string_view text);

}  // namespace past::formats
