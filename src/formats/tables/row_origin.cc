#include "formats/tables/row_origin.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "formats/text/records.h"

namespace past::formats {

std::string BadRow::Message() const {
  if (column.empty()) return fmt::format("{}:{}: row {}: {}", file, line, Quoted(text), reason);
  return fmt::format("{}:{}: column {}, value {}: {}", file, line, Quoted(column), Quoted(value), reason);
}

RowOrigin::RowOrigin(std::shared_ptr<const Schema> schema, std::shared_ptr<const Chunk> chunk, uint32_t begin,
                     std::vector<uint32_t> left_out)
    : schema_(std::move(schema)), chunk_(std::move(chunk)), begin_(begin), left_out_(std::move(left_out)) {}

std::vector<BadRow> RowOrigin::Locate(std::span<const Rejection> rejections) const {
  std::vector<Rejection> sorted(rejections.begin(), rejections.end());
  std::ranges::sort(sorted, {}, &Rejection::row);
  std::vector<BadRow> rows;
  auto next = sorted.begin();
  if (chunk_) {
    const std::shared_ptr<const Chunk> text = AsText(chunk_);
    Records records(*schema_);
    records.Reset(*text, begin_);
    for (uint32_t row = 0; next != sorted.end() && records.Next();) {
      if (std::ranges::binary_search(left_out_, records.offset())) continue;
      for (; next != sorted.end() && next->row == row; ++next) {
        rows.push_back(records.AsBadRow(schema_->ColumnOf(next->field), next->reason));
      }
      ++row;
    }
  }
  for (; next != sorted.end(); ++next) {
    rows.push_back({.file = schema_ ? schema_->file : "", .column = next->field, .reason = next->reason});
  }
  return rows;
}

}  // namespace past::formats
