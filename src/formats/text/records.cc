#include "formats/text/records.h"

#include <algorithm>
#include <utility>

#include <simdjson.h>

#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

constexpr size_t kBlockBytes = size_t{16} << 10;

std::string_view Strip(std::string_view field) {
  if (field.ends_with('\r')) field.remove_suffix(1);
  return Trim(field);
}

// For a field that starts with a quote: whether it ends with one, and those between are doubled.
bool IsWellQuoted(std::string_view field) {
  if (field.size() < 2 || field.back() != '"') return false;
  const std::string_view inner = field.substr(1, field.size() - 2);
  for (size_t at = inner.find('"'); at != std::string_view::npos; at = inner.find('"', at + 2)) {
    if (at + 1 == inner.size() || inner[at + 1] != '"') return false;
  }
  return true;
}

// Typed columns have rows and no lines, so a line end within a value does not count.
uint64_t CountRowEnds(std::string_view csv) {
  uint64_t rows = 0;
  bool is_quoted = false;
  for (const char c : csv) {
    if (c == '"') is_quoted = !is_quoted;
    rows += c == '\n' && !is_quoted ? 1 : 0;
  }
  return rows;
}

}  // namespace

std::string NotUtf8Advice() {
  return Advice("the line is not UTF-8; name the file's encoding with {encoding}, such as windows-1252 or utf-16le");
}

Records::Records(const Schema& schema)
    : schema_(schema),
      expected_width_(schema.names.size()),
      delimiter_(schema.syntax.delimiter),
      json_(schema.json ? std::make_unique<JsonRecord>(schema.names, schema.features) : nullptr) {}

void Records::Reset(const Chunk& chunk, uint32_t begin) {
  chunk_ = &chunk;
  split_bytes_ = begin;
  separators_.records = next_ = 0;
  counted_bytes_ = 0;
  counted_lines_ = 0;
}

Records::Run Records::Ahead(size_t most) const {
  if (!plain_ || next_ >= separators_.records) return {};
  const uint32_t* last_fields = &separators_.last_fields[next_];
  Run run{.text = block_, .ends = &separators_.ends[last_fields[0]], .width = expected_width_};
  most = std::min(most, separators_.records - next_);
  // Nearly always every record has the expected width, which this vectorised loop confirms quickly.
  uint32_t irregular = 0;
  for (size_t i = 0; i < most; ++i)
    irregular |= (last_fields[i + 1] - last_fields[i]) ^ static_cast<uint32_t>(run.width);
  run.count = irregular == 0 ? most : 0;
  while (run.count < most && last_fields[run.count + 1] - last_fields[run.count] == run.width) ++run.count;
  const auto ends_in_cr = [&](size_t i) { return run.text[run.ends[(i + 1) * run.width] - 1] == '\r'; };
  run.crlf = run.width > 1 && run.count > 0 && ends_in_cr(0);
  for (size_t i = 0; run.crlf && i < run.count; ++i) {
    if (!ends_in_cr(i)) run.count = i;
  }
  return run;
}

bool Records::NextSlow() {
  while (next_ < separators_.records || SplitBlock()) {
    Enter();
    if (Inspect()) return true;
  }
  return false;
}

bool Records::SplitBlock() {
  const std::string_view rest = chunk_->text().substr(split_bytes_);
  if (rest.empty()) return false;
  block_ = rest.data();
  block_offset_ = split_bytes_;
  next_ = 0;
  for (size_t size = kBlockBytes;; size *= 4) {
    FindSeparators(rest.substr(0, size), schema_.syntax, separators_);
    if (separators_.records > 0 || size >= rest.size()) break;
  }
  plain_ = false;
  unclosed_ = separators_.records == 0;
  if (unclosed_) {
    separators_.records = separators_.last_fields[1] = 1;
    separators_.ends[1] = static_cast<uint32_t>(rest.size() - 1);
  }
  const uint32_t size = separators_.ends[separators_.last_fields[separators_.records]] + 1;
  is_utf8_ = simdjson::validate_utf8(block_, size);
  split_bytes_ += size;
  return true;
}

// False if the record is blank or a comment.
bool Records::Inspect() {
  const auto is_blank = [&](size_t column) {
    const std::string_view field = Strip(RawField(column));
    return field.empty() || field == "\"\"";
  };
  size_t used = width_;
  while (used > 0 && is_blank(used - 1)) --used;
  if (used == 0 || IsComment()) return false;

  problem_.clear();
  if (!is_utf8_ && !IsUtf8(Text())) {
    problem_ = NotUtf8Advice();
  } else if (json_) {
    problem_ = json_->Parse(Text());
  } else if (unclosed_) {
    problem_ = "a quote is opened here and never closed";
  } else if (separators_.odd_quotes && !QuotesAreSound()) {
    problem_ = "text follows a closing quote; a quote within a quoted field is written twice";
  } else if (expected_width_ > 0 && (width_ < schema_.least_fields || used > expected_width_)) {
    problem_ =
        fmt::format("the row has {} field{} where the file has {} columns{}", width_, width_ == 1 ? "" : "s",
                    expected_width_, used > expected_width_ ? "; a value with the delimiter in it needs quotes" : "");
  }
  plain_ = problem_.empty() && !separators_.odd_quotes && is_utf8_ && !json_;
  return true;
}

// A key may begin with #, so a line that has the fields of a row is one.
bool Records::IsComment() const {
  const std::string_view text = Text();
  if (json_) return text.starts_with('#') || text.starts_with("//");
  return text.starts_with('#') && expected_width_ > 0 && (width_ < schema_.least_fields || width_ > expected_width_) &&
         (width_ == 1 || text[1] == ' ' || text[1] == '#') && text.find_first_of("\r\n") == std::string_view::npos;
}

// TSV is often written with no quoting at all, so there `"Joe's" bar` is text. But if such a quote reaches over a line
// end, it has swallowed rows.
bool Records::QuotesAreSound() const {
  for (size_t column = 0; column < width_; ++column) {
    const std::string_view field = Strip(RawField(column));
    if (!field.starts_with('"') || IsWellQuoted(field)) continue;
    if (delimiter_ != '\t' || field.find_first_of("\r\n") != std::string_view::npos) return false;
  }
  return true;
}

std::string_view Records::Decode(std::string_view text, size_t column) {
  text = Strip(text);
  if (text.size() >= 2 && text.front() == '"' && text.back() == '"') {
    const std::string_view inner = text.substr(1, text.size() - 2);
    if (std::ranges::find(inner, '"') == inner.end()) {
      text = inner;
    } else if (IsWellQuoted(text)) {
      if (unescaped_.size() < width_) unescaped_.resize(width_);
      std::string& copy = unescaped_[column];
      copy.clear();
      for (size_t i = 0; i < inner.size(); i += inner[i] == '"' ? 2U : 1U) copy.push_back(inner[i]);
      copy.append(8, '\0');
      text = {copy.data(), copy.size() - 8};
    }
  }
  if (text.starts_with('\'') && !schema_.raw && IsFormula(text)) text.remove_prefix(1);
  return text;
}

std::string_view Records::DecodeTrimmed(size_t column) { return Trim(Field(column)); }

bool Records::IsQuoted(size_t column) const {
  if (json_) return column < expected_width_ && json_->value(column).is_string;
  return Strip(RawField(column)).starts_with('"');
}

bool Records::HasApostrophe(size_t column) const {
  const std::string_view field = Strip(RawField(column));
  return !json_ && !schema_.raw && (field.starts_with('\'') || field.starts_with("\"'"));
}

std::span<const JsonRecord::Member> Records::other_members() const {
  return json_ ? json_->others() : std::span<const JsonRecord::Member>();
}

std::string_view Records::Text() const {
  std::string_view text(block_ + begin(), block_ + ends_[width_]);
  if (text.ends_with('\r')) text.remove_suffix(1);
  return text;
}

uint64_t Records::line() {
  const std::string_view passed = chunk_->text().substr(counted_bytes_, offset() - counted_bytes_);
  counted_lines_ += schema_.typed ? CountRowEnds(passed) : FindWholeRecords(passed, {}).lines;
  counted_bytes_ = offset();
  return chunk_->first_line + counted_lines_;
}

BadRow Records::AsBadRow(size_t column, std::string reason) {
  BadRow row{.file = schema_.file,
             .file_number = schema_.file_number,
             .line = line(),
             .reason = std::move(reason),
             .text = std::string(Text())};
  if (column == kNoColumn) return row;
  row.column = schema_.Label(column);
  row.value = Field(column);
  for (const Role part : kTimeParts) {
    if (column != schema_.column(Role::kTime) || !schema_.has(part)) continue;
    row.column += "+" + schema_.Label(schema_.column(part));
    row.value.append(" ").append(Field(schema_.column(part)));
  }
  return row;
}

}  // namespace past::formats
