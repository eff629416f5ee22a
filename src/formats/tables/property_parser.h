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

  // Nothing if the field is no number.
  std::optional<PropertyKind> ReadNumber(std::string_view text, uint64_t& word) const;
  bool ReadText(std::string_view text, PropertyTable& table, uint64_t& word);
  PropertyTable::Shape InternShape(PropertyTable& table) const;

  std::vector<KeptColumn> columns_;
  bool decimal_comma_;
  std::vector<std::optional<PropertyKind>> kinds_;  // Of the last row's columns; nothing where a field was empty.
  std::optional<PropertyTable::Shape> shape_;       // Of those kinds, once it is in the table.
  std::array<ShortText, 256> recent_texts_;
};

}  // namespace past::formats
