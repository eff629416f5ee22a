// A cursor over the records of a chunk, which gives their fields decoded.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "formats/tables/row_origin.h"
#include "formats/tables/schema.h"
#include "formats/text/chunk_source.h"
#include "formats/text/json_record.h"
#include "formats/text/splitter.h"

namespace past::formats {

// For one thread. It splits only a few kilobytes ahead, so that the offsets stay in the L1 cache.
class Records {
 public:
  // The schema must outlive this. If it has no names, records may have any number of fields.
  explicit Records(const Schema& schema);

  // Puts the cursor before the record at byte `begin` of a chunk, which must outlive the reading.
  void Reset(const Chunk& chunk, uint32_t begin = 0);

  // Moves to the next record, passing over comments and those with nothing but blanks and delimiters. False after the
  // last.
  bool Next() {
    if (next_ < separators_.records && plain_) [[likely]] {
      Enter();
      if (width_ == expected_width_ && StartsWithText()) [[likely]] {
        return true;
      }
      if (Inspect()) return true;
    }
    return NextSlow();
  }

  // Consecutive records of the expected width. Field f of record r lies strictly between the offsets ends[r * width +
  // f] and ends[r * width + f + 1] of `text`. ends[0] is -1 or the previous line end.
  struct Run {
    const char* text = nullptr;
    const uint32_t* ends = nullptr;
    size_t width = 0;
    size_t count = 0;
    bool crlf = false;  // The last field of each ends in a CR that is no part of it.
  };

  // Up to `most` of the records after this one that are already split; perhaps none.
  Run Ahead(size_t most) const;

  // Advances by `count` of the records that Ahead returned.
  void Skip(size_t count) {
    next_ += count - 1;
    Enter();
  }

  // Blanks, control characters, quotes and apostrophes are all at or below this byte.
  static constexpr uint8_t kLastSpecialByte = '\'';

  // Whether a field needs no trimming and no unquoting.
  static bool IsPlain(std::string_view text) {
    return text.empty() || !(IsSpecial(text.front()) || IsSpecial(text.back()));
  }

  // What is wrong with the record as a whole; empty if nothing is.
  const std::string& problem() const { return problem_; }

  size_t width() const { return width_; }

  // Without its quotes, the apostrophe before a formula, and any blanks that are not within quotes or a JSON string.
  // Empty if the record lacks the column. It is valid until the cursor moves, and the 8 bytes after it can be read.
  std::string_view Field(size_t column) {
    if (json_) return JsonField(column);
    const std::string_view text = RawField(column);
    return IsPlain(text) ? text : Decode(text, column);
  }

  // The same without any blanks around it.
  std::string_view TrimmedField(size_t column) {
    if (const std::string_view text = RawField(column); !json_ && IsPlain(text)) [[likely]] {
      return text;
    }
    return DecodeTrimmed(column);
  }

  // Whether the field is in quotes, or a JSON string.
  bool IsQuoted(size_t column) const;

  // Whether the field begins with an apostrophe, which Field may have removed.
  bool HasApostrophe(size_t column) const;

  // The members of a JSON line that the schema has no names for.
  std::span<const JsonRecord::Member> other_members() const;

  // Where the record and the one after it begin, in the chunk.
  uint32_t offset() const { return block_offset_ + begin(); }
  uint32_t end_offset() const { return block_offset_ + ends_[width_] + 1; }

  uint64_t line();

  // The record as a bad row. `column` may be kNoColumn.
  BadRow AsBadRow(size_t column, std::string reason);

 private:
  static bool IsSpecial(char c) { return static_cast<uint8_t>(c) <= kLastSpecialByte; }

  uint32_t begin() const { return ends_[0] + 1; }

  bool StartsWithText() const {
    const char* at = block_ + begin();
    const char first = at[0] == '"' ? at[1] : at[0];
    return !IsSpecial(first) && first != delimiter_;
  }

  std::string_view RawField(size_t column) const {
    if (column >= width_) [[unlikely]] {
      return {};
    }
    const uint32_t first = ends_[column] + 1;
    return {block_ + first, ends_[column + 1] - first};
  }

  std::string_view JsonField(size_t column) const {
    return column < expected_width_ ? json_->value(column).text : std::string_view();
  }

  void Enter() {
    const uint32_t* last_fields = &separators_.last_fields[next_++];
    ends_ = &separators_.ends[last_fields[0]];
    width_ = last_fields[1] - last_fields[0];
  }

  bool NextSlow();
  bool SplitBlock();
  bool Inspect();
  bool IsComment() const;
  bool QuotesAreSound() const;
  std::string_view Text() const;
  std::string_view Decode(std::string_view text, size_t column);
  std::string_view DecodeTrimmed(size_t column);

  const Schema& schema_;
  const size_t expected_width_;
  const char delimiter_;
  std::unique_ptr<JsonRecord> json_;

  const Chunk* chunk_ = nullptr;
  const char* block_ = nullptr;
  uint32_t block_offset_ = 0;
  uint32_t split_bytes_ = 0;  // Of the chunk.
  Separators separators_;
  size_t next_ = 0;
  bool unclosed_ = false;  // The block is one record, with a quote that is never closed.
  bool is_utf8_ = true;    // The whole block.
  bool plain_ = false;     // Records that have the right width and start plainly need no closer look.

  const uint32_t* ends_ = nullptr;
  size_t width_ = 0;
  std::string problem_;
  std::vector<std::string> unescaped_;  // For each column.

  uint32_t counted_bytes_ = 0;
  uint64_t counted_lines_ = 0;
};

// For a message about a line.
std::string NotUtf8Advice();

}  // namespace past::formats
