// The fast path for the properties of edges, in a file whose rows all have the same columns.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "formats/tables/schema.h"
#include "model/property_table.h"

namespace past::formats {

struct RecordBatch;

// Whether the text is a number that the style leaves open, such as 1,200 with no known decimal mark.
inline bool IsUnclearNumber(std::string_view text, const NumberStyle& style) {
  return style.decimal_mark == kEitherMark && DecimalMarkOf(text) == kEitherMark;
}

// Gives the same values as RowReader::ReadProperties, with no map and no allocation. For one thread.
class PropertyParser {
 public:
  struct Field {
    std::string_view text;  // The 8 bytes from its start must be readable.
    bool is_text = false;   // Even if it looks like a number, or is empty.
  };

  explicit PropertyParser(const Schema& schema);

  // The kept columns in order of name. None if rows can have other properties too, or if a name is not valid.
  std::span<const KeptColumn> columns() const { return columns_; }

  // Adds a row's set to the table. There is a field for each of columns(). False if a value is not valid.
  bool Parse(std::span<const Field> fields, PropertyTable& table, uint32_t& set);

  // The same for a row of typed columns, of which none is JSON.
  bool Parse(const RecordBatch& batch, size_t row, PropertyTable& table, uint32_t& set);

  // The next row goes to another table.
  void ForgetTable();

 private:
  // A text of at most 16 bytes, which its first and last word tell from all others of its size.
  struct ShortText {
    uint64_t head = 0;
    uint64_t tail = 0;
    uint32_t size = 0;
    uint32_t number = 0;  // In the table.
  };

  void SetKind(size_t column, std::optional<PropertyKind> kind);
  uint32_t FinishSet(PropertyTable& table);
  bool ReadText(std::string_view text, PropertyTable& table, uint64_t& word);
  PropertyTable::Shape InternShape(PropertyTable& table) const;

  std::vector<KeptColumn> columns_;
  std::vector<std::optional<PropertyKind>> kinds_;  // Of the last row's columns; nothing where a field was empty.
  std::optional<PropertyTable::Shape> shape_;       // Of those kinds, once it is in the table.
  std::array<ShortText, 256> recent_texts_;
  std::string time_text_;
};

}  // namespace past::formats
