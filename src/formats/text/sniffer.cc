#include "formats/text/sniffer.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "base/text.h"
#include "formats/tables/columns.h"
#include "formats/text/records.h"
#include "formats/times/date_scanner.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// Of two that fit equally well the earlier wins: commas also occur in numbers and names, and tabs hardly anywhere.
constexpr std::string_view kDelimiters = "\t;,|";
constexpr size_t kSampleRows = 200;
constexpr size_t kMostTitleRows = 50;
constexpr size_t kMostColumns = 10'000;

struct SampleRow {
  std::vector<std::string> fields;
  uint32_t end = 0;
  uint64_t line = 0;

  size_t filled() const { return fields.size() - static_cast<size_t>(std::ranges::count(fields, "")); }
};

constexpr char kNoDelimiter = 0;

StatusOr<char> ParseDelimiter(std::string_view text) {
  if (text.empty()) return kNoDelimiter;
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() == 1 && std::string_view("\"\r\n").find(text[0]) == std::string_view::npos) return text[0];
  return Invalid("{}", Advice("{delimiter} {} must be one ASCII character other than a quote, or `tab`", Quoted(text)));
}

std::vector<SampleRow> ReadRows(const Chunk& sample, uint32_t begin, char delimiter) {
  const Schema schema{.syntax = {.delimiter = delimiter, .quotes = true}};
  Records records(schema);
  records.Reset(sample, begin);
  std::vector<SampleRow> rows;
  while (rows.size() < kSampleRows && records.Next()) {
    SampleRow& row = rows.emplace_back(SampleRow{.end = records.end_offset(), .line = records.line()});
    for (size_t i = 0; i < std::min(records.width(), kMostColumns + 1); ++i) {
      row.fields.emplace_back(records.TrimmedField(i));
    }
  }
  return rows;
}

struct Widths {
  size_t commonest = 1;  // Among the rows that are split at all.
  size_t agreeing = 0;
  size_t split = 0;
};

Widths CountWidths(const std::vector<SampleRow>& rows) {
  std::map<size_t, size_t> counts;
  Widths widths;
  for (const SampleRow& row : rows) {
    if (row.fields.size() < 2) continue;
    ++widths.split;
    if (++counts[row.fields.size()] > widths.agreeing) {
      widths.commonest = row.fields.size();
      ++widths.agreeing;
    }
  }
  return widths;
}

bool IsValue(const std::string& field) { return !std::isnan(ParseAngle(field)) || ScanTime(field); }

// The row that names known columns, if one comes before the data.
std::optional<size_t> FindKnownHeader(const std::vector<SampleRow>& rows, const LoadOptions& options) {
  for (size_t i = 0; i < std::min(rows.size(), kMostTitleRows); ++i) {
    const auto& fields = rows[i].fields;
    const bool has_values = std::ranges::any_of(fields, IsValue);
    const auto known = std::ranges::count_if(fields, [&](const auto& name) { return IsKnownName(name, options); });
    if (known >= (has_values ? 3 : 2)) return i;
    if (has_values && rows[i].filled() >= 3) break;
  }
  return std::nullopt;
}

char ChooseDelimiter(const Chunk& sample, std::string_view candidates, const LoadOptions& options) {
  char best = ',';
  std::tuple<bool, size_t, size_t> best_score(false, 0, 1);
  for (const char candidate : candidates) {
    const std::vector<SampleRow> rows = ReadRows(sample, 0, candidate);
    const Widths widths = CountWidths(rows);
    const std::tuple score(FindKnownHeader(rows, options).has_value(), widths.split + widths.agreeing,
                           std::min<size_t>(widths.commonest, 3));
    if (score > best_score) {
      best = candidate;
      best_score = score;
    }
  }
  return best;
}

// Where no name is known, a header is the first row that is split and filled like a table's, if nothing in it could be
// a number or a time.
std::optional<size_t> FindHeader(const std::vector<SampleRow>& rows, const LoadOptions& options) {
  if (options.header == false) return std::nullopt;
  if (const auto known = FindKnownHeader(rows, options)) return known;
  size_t first = 0;
  if (CountWidths(rows).commonest > 2) {
    while (first + 1 < std::min(rows.size(), kMostTitleRows) && rows[first].filled() < 2) ++first;
  }
  const bool has_values = std::ranges::any_of(
      rows[first].fields, [](const std::string& field) { return IsValue(field) || IsDigit(field.c_str()[0]); });
  if (!has_values) return first;
  return options.header == true ? std::optional<size_t>(0) : std::nullopt;
}

FileHead SniffJson(const Chunk& sample, Schema& schema) {
  schema.json = true;
  const Schema nameless{.json = true};
  Records records(nameless);
  records.Reset(sample);
  FileHead head;
  std::map<std::string, size_t, std::less<>> columns;
  while (head.rows.size() < kSampleRows && records.Next()) {
    std::vector<std::string>& row = head.rows.emplace_back();
    for (const JsonRecord::Member& member : records.other_members()) {
      if (columns.size() == kMostColumns) break;
      const auto [at, added] = columns.emplace(member.name, columns.size());
      if (added) schema.names.emplace_back(member.name);
      row.resize(columns.size());
      row[at->second] = Trim(member.value.text);
    }
  }
  return head;
}

StatusOr<FileHead> SniffDelimited(const Chunk& sample, uint32_t begin, const LoadOptions& options, Schema& schema) {
  std::vector<SampleRow> rows = ReadRows(sample, begin, schema.syntax.delimiter);
  FileHead head{.data_begin = begin};
  if (rows.empty()) return head;
  const std::optional<size_t> header = FindHeader(rows, options);
  if (header) {
    head = {.data_begin = rows[*header].end, .header_line = rows[*header].line, .title_rows = *header};
    schema.names = rows[*header].fields;
    schema.least_fields = schema.names.size();
    while (schema.least_fields > 1 && schema.names[schema.least_fields - 1].empty()) --schema.least_fields;
    const auto has_nul = [](const std::string& name) { return name.find('\0') != std::string::npos; };
    if (std::ranges::any_of(schema.names, has_nul))
      return Invalid("{} is not text; load reads CSV, TSV and JSON Lines", schema.file);
  } else {
    schema.least_fields = CountWidths(rows).commonest;
    schema.names.resize(schema.least_fields);
  }
  if (schema.names.size() > kMostColumns) return Invalid("{} has more than {} columns", schema.file, kMostColumns);
  for (size_t i = header ? *header + 1 : 0; i < rows.size(); ++i) head.rows.push_back(std::move(rows[i].fields));
  return head;
}

std::string_view SkipSpace(std::string_view text) {
  return text.substr(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
}

// A key in braces, as Windows writes a GUID, does not make a file JSON.
bool StartsJsonObject(std::string_view text) {
  return text.starts_with('{') && (SkipSpace(text.substr(1)).starts_with('"') || SkipSpace(text.substr(1)).empty());
}

}  // namespace

std::vector<std::string> FileHead::Values(size_t column) const {
  std::vector<std::string> values;
  for (const auto& row : rows) {
    if (column < row.size() && !row[column].empty()) values.push_back(row[column]);
  }
  return values;
}

bool IsEnoughToSniff(const Chunk& sample, Contents contents, const LoadOptions& options) {
  // Titles and a header are not enough. Only a data row, with a key, a time and a place, shows what the columns hold.
  Schema schema;
  const StatusOr<FileHead> head = Sniff(sample, contents, options, schema);
  if (!head.ok() || head->rows.size() > 3) return true;
  if (head->rows.empty()) return false;
  if (schema.json || FindKnownHeader({{.fields = schema.names}}, options)) return true;
  return std::ranges::any_of(head->rows, [](const std::vector<std::string>& row) {
    const auto has_digit = [](const std::string& field) { return std::ranges::any_of(field, IsDigit); };
    return std::ssize(row) - std::ranges::count(row, "") >= 3 && std::ranges::any_of(row, has_digit);
  });
}

StatusOr<FileHead> Sniff(const Chunk& sample, Contents contents, const LoadOptions& options, Schema& schema) {
  PAST_ASSIGN_OR_RETURN(char delimiter, ParseDelimiter(options.delimiter));
  const std::string_view text = sample.text();
  const std::string_view start = SkipSpace(text);
  if (start.starts_with('[') && StartsJsonObject(SkipSpace(start.substr(1)))) {
    return Invalid("{} is a JSON array; load reads one object a line, as from: jq -c '.[]' FILE", schema.file);
  }
  if (StartsJsonObject(start)) {
    FileHead head = SniffJson(sample, schema);
    if (!schema.names.empty()) return head;
    return Invalid("{} does not have one JSON object a line; jq -c . FILE writes it so", schema.file);
  }

  const std::string_view second = SkipSpace(start.substr(std::min(start.size(), start.find_first_of("\r\n"))));
  if (second.starts_with("{\"") && Trim(second.substr(0, second.find_first_of("\r\n"))).ends_with('}')) {
    return Invalid("{} is JSON Lines but for its first line; remove that", schema.file);
  }

  // The flags describe the file of edges. A catalogue may have another delimiter and header.
  std::string candidates(kDelimiters);
  LoadOptions own = options;
  if (contents != Contents::kEdges && contents != Contents::kSeries) {
    own.header.reset();
    if (delimiter != kNoDelimiter) candidates.insert(0, 1, delimiter);
    delimiter = kNoDelimiter;
  }

  // Excel's way to name the delimiter.
  uint32_t begin = 0;
  if (text.size() > 5 && Lowercase(text.substr(0, 4)) == "sep=" && (text[5] == '\r' || text[5] == '\n')) {
    if (delimiter == kNoDelimiter) delimiter = text[4];
    begin = text.substr(5, 2) == "\r\n" ? 7 : 6;
  }
  if (delimiter == kNoDelimiter) delimiter = ChooseDelimiter(sample, candidates, own);
  schema.syntax = {.delimiter = delimiter, .quotes = true};
  return SniffDelimited(sample, begin, own, schema);
}

}  // namespace past::formats
