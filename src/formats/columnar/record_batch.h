// Rows as typed columns: the form in which they come from Parquet and Arrow, and go there.
#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/column.h"
#include "formats/output/cell.h"

namespace past::formats {

class ValueColumn {
 public:
  explicit ValueColumn(ValueType type = ValueType::kNull) : type_(type) {}

  ValueType type() const { return type_; }
  bool holds_text() const { return type_ == ValueType::kText || type_ == ValueType::kJson; }
  size_t size() const { return words_.size(); }
  size_t MemoryBytes() const { return (size() * sizeof(uint64_t)) + text_bytes_; }

  bool has_nulls() const { return !nulls_.empty(); }
  bool is_null(size_t row) const { return type_ == ValueType::kNull || (row < nulls_.size() && nulls_[row] != 0); }

  // A time is an integer too. The 8 bytes after a text can be read.
  int64_t integer(size_t row) const { return static_cast<int64_t>(words_[row]); }
  double real(size_t row) const { return std::bit_cast<double>(words_[row]); }
  std::string_view text(size_t row) const {
    const size_t begin = row == 0 ? 0 : words_[row - 1];
    return {text_.data() + begin, words_[row] - begin};
  }

  // The numbers, or where each text ends in all_text().
  const uint64_t* words() const { return words_.data(); }
  std::string_view all_text() const { return {text_.data(), text_bytes_}; }

  void Reserve(size_t rows) { words_.reserve(rows); }
  void AddNull();
  void AddInteger(int64_t value) { words_.push_back(static_cast<uint64_t>(value)); }
  void AddReal(double value) { words_.push_back(std::bit_cast<uint64_t>(value)); }
  void AddText(std::string_view value) {
    value.copy(MakeTextRoom(value.size()), value.size());
    words_.push_back(text_bytes_ += value.size());
  }
  void AddFrom(const ValueColumn& other, size_t row);
  void AddRows(const ValueColumn& other, size_t begin, size_t end);  // Of a column of the same type.

  // A point in well-known binary becomes well-known text. Other bytes stay if they are UTF-8, or else become hex.
  void AddBinary(std::string_view bytes);

  // For code that fills in many rows at once. AddWords returns the new words, and MakeTextRoom a place for `bytes` and
  // 16 more, after the text so far. Texts count once EndTexts has seen where the last word says that they end.
  uint64_t* AddWords(size_t count);
  char* MakeTextRoom(size_t bytes) {
    if (text_bytes_ + bytes + 16 > text_.size()) [[unlikely]]
      GrowText(text_bytes_ + bytes + 16);
    return text_.data() + text_bytes_;
  }
  void EndTexts() { text_bytes_ = words_.empty() ? 0 : words_.back(); }
  void SetNull(size_t row);

 private:
  void GrowText(size_t needed);

  ValueType type_;
  Column<uint64_t> words_;
  Column<char> text_;
  size_t text_bytes_ = 0;
  std::vector<uint8_t> nulls_;  // It ends with the last null.
};

struct RecordBatch {
  std::vector<ValueColumn> columns;  // One of type kNull may have no rows.
  size_t rows = 0;

  size_t MemoryBytes() const;
};

void AppendJson(std::string& out, const ValueColumn& column, size_t row);

// With no header. All text is in quotes, so that it is not taken for a number.
void AppendCsvRows(std::string& out, const RecordBatch& batch);

// For a time, with or without its Z.
void AppendTimeText(std::string& out, const ValueColumn& column, size_t row);

}  // namespace past::formats
