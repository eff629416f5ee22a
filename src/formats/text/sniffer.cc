#include "formats/text/sniffer.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "base/text.h"
#include "formats/inference/column_names.h"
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
  bool is_utf8 = true;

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
      row.is_utf8 = IsUtf8(row.fields.emplace_back(records.TrimmedField(i))) && row.is_utf8;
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

bool SplitsMostRows(const Chunk& sample, char delimiter) {
  std::vector<SampleRow> rows = ReadRows(sample, 0, delimiter);
  std::erase_if(rows, [](const SampleRow& row) { return row.fields[0].starts_with('#'); });
  return 2 * CountWidths(rows).split > rows.size();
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

// Two keys may look like two names. The first row is an edge if one of them is a value, or comes again below.
std::optional<size_t> FindEdgeListHeader(const std::vector<SampleRow>& rows, const LoadOptions& options) {
  const std::vector<std::string>& first = rows[0].fields;
  const auto has = [&](const UsualNames& names) {
    return std::ranges::any_of(first, [&](const std::string& field) { return RankOf(field, names) != Rank::kNone; });
  };
  const auto is_data = [&](const std::string& field) {
    const auto repeats = [&](const SampleRow& row) {
      return row.fields != first && std::ranges::count(row.fields, field) > 0;
    };
    return IsValue(field) || (!field.empty() && std::ranges::any_of(rows, repeats));
  };
  const bool is_header = (has(kFromVertexNames) && has(kToVertexNames)) || std::ranges::none_of(first, is_data);
  return options.header.value_or(is_header) ? std::optional<size_t>(0) : std::nullopt;
}

// Whether a row under the header has units, as in `,UTC,degrees_north,m/s`.
bool IsRowOfUnits(const SampleRow& row) {
  const auto is_unit = [](const std::string& field) {
    const std::string unit = Lowercase(field);
    return unit.starts_with('(') || unit.starts_with('[') || unit.starts_with("deg") || unit.starts_with("utc") ||
           unit.starts_with("yyyy") ||
           IsListed(unit, " - ° % gmt rad radians s sec seconds ms m metres meters ft km km/h m/s mph kn knots ");
  };
  return std::ranges::none_of(row.fields, IsValue) && std::ranges::any_of(row.fields, is_unit);
}

FileHead SniffJson(const Chunk& sample, Schema& schema) {
  schema.json = true;
  const Schema nameless{.json = true, .features = schema.features};
  Records records(nameless);
  records.Reset(sample);
  FileHead head{.has_names = true};
  std::map<std::string, size_t, std::less<>> columns;
  while (head.rows.size() < kSampleRows && records.Next()) {
    std::vector<std::string>& row = head.rows.emplace_back();
    for (const JsonRecord::Member& member : records.other_members()) {
      if (columns.size() == kMostColumns) break;
      const auto [at, added] = columns.emplace(member.name, columns.size());
      if (added) schema.names.emplace_back(member.name);
      if (member.value.text == "{}" && !member.value.is_string) head.objects.emplace(at->second, member.name);
      row.resize(columns.size());
      row[at->second] = Trim(member.value.text);
    }
  }
  for (const auto& [column, name] : head.objects) schema.names[column].clear();
  return head;
}

bool HasFeatures(const FileHead& head, const Schema& schema) {
  const auto type = static_cast<size_t>(std::ranges::find(schema.names, "type") - schema.names.begin());
  const std::vector<std::string> types = head.Values(type);
  const auto is_part = [](const auto& object) { return object.second == "geometry" || object.second == "properties"; };
  return !types.empty() && types[0] == "Feature" && std::ranges::any_of(head.objects, is_part);
}

StatusOr<FileHead> SniffJsonOrFeatures(const Chunk& sample, Schema& schema) {
  FileHead head = SniffJson(sample, schema);
  if (HasFeatures(head, schema)) {
    schema.features = true;
    schema.names.clear();
    head = SniffJson(sample, schema);
  }
  if (!schema.names.empty()) return head;
  Records records(schema);
  records.Reset(sample);
  return records.Next() && !records.problem().empty()
             ? Invalid("{}", records.AsBadRow(kNoColumn, records.problem()).Message())
             : Invalid("{} has no JSON object with members", schema.file);
}

// Takes the header, and any units below it, from the rows. They then begin with the data.
Status TakeHeader(size_t header, std::vector<SampleRow>& rows, FileHead& head, Schema& schema) {
  head = {.data_begin = rows[header].end, .header_line = rows[header].line, .title_rows = header, .has_names = true};
  if (!rows[header].is_utf8) return Invalid("{}:{}: {}", schema.file, head.header_line, NotUtf8Advice());
  schema.names = rows[header].fields;
  schema.least_fields = schema.names.size();
  while (schema.least_fields > 1 && schema.names[schema.least_fields - 1].empty()) --schema.least_fields;
  const bool may_have_units = schema.contents != Contents::kObjects && !schema.has_vertices();
  if (header + 1 < rows.size() && may_have_units && IsRowOfUnits(rows[header + 1])) {
    schema.units = rows[++header].fields;
    head.data_begin = rows[header].end;
  }
  rows.erase(rows.begin(), rows.begin() + static_cast<ptrdiff_t>(header) + 1);
  return OkStatus();
}

StatusOr<FileHead> SniffDelimited(const Chunk& sample, uint32_t begin, const LoadOptions& options, Schema& schema) {
  std::vector<SampleRow> rows = ReadRows(sample, begin, schema.syntax.delimiter);
  const size_t width = CountWidths(rows).commonest;
  std::erase_if(rows,
                [&](const SampleRow& row) { return row.fields[0].starts_with('#') && row.fields.size() != width; });
  FileHead head{.data_begin = begin};
  if (rows.empty()) return head;
  const auto find_header = schema.contents == Contents::kEdgeList ? FindEdgeListHeader : FindHeader;
  if (const std::optional<size_t> header = find_header(rows, options)) {
    PAST_RETURN_IF_ERROR(TakeHeader(*header, rows, head, schema));
  } else {
    schema.least_fields = width;
    schema.names.resize(width);
  }
  if (schema.names.size() > kMostColumns) return Invalid("{} has more than {} columns", schema.file, kMostColumns);
  head.is_unterminated = sample.is_unterminated && !rows.empty() && rows.back().end == sample.text().size();
  for (SampleRow& row : rows) {
    if (row.fields != schema.names && row.fields != schema.units) head.rows.push_back(std::move(row.fields));
  }
  return head;
}

FileHead SniffTyped(const Chunk& sample, Schema& schema) {
  schema.syntax = {.delimiter = ',', .quotes = true};
  schema.least_fields = schema.names.size();
  FileHead head{.has_names = true};
  for (SampleRow& row : ReadRows(sample, 0, ',')) head.rows.push_back(std::move(row.fields));
  return head;
}

std::string_view SkipSpace(std::string_view text) {
  return text.substr(std::min(text.size(), text.find_first_not_of(" \t\r\n")));
}

std::string_view SkipComments(std::string_view text) {
  for (text = SkipSpace(text); text.starts_with('#') || text.starts_with("//");)
    text = SkipSpace(text.substr(std::min(text.size(), text.find_first_of("\r\n"))));
  return text;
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

bool IsEnoughToSniff(const Chunk& sample, Schema schema, const LoadOptions& options) {
  // Titles and a header are not enough. Only a data row, with a key, a time and a place, shows what the columns hold.
  const StatusOr<FileHead> head = Sniff(sample, options, schema);
  if (!head.ok() || head->rows.size() > 3) return true;
  if (head->rows.empty()) return false;
  if (schema.json || FindKnownHeader({{.fields = schema.names}}, options)) return true;
  return std::ranges::any_of(head->rows, [](const std::vector<std::string>& row) {
    const auto has_digit = [](const std::string& field) { return std::ranges::any_of(field, IsDigit); };
    return std::ssize(row) - std::ranges::count(row, "") >= 3 && std::ranges::any_of(row, has_digit);
  });
}

StatusOr<FileHead> Sniff(const Chunk& sample, const LoadOptions& options, Schema& schema) {
  PAST_ASSIGN_OR_RETURN(char delimiter, ParseDelimiter(options.delimiter));
  const std::string_view text = sample.text();
  if (schema.typed) return SniffTyped(sample, schema);
  if (schema.syntax.quotes) return SniffDelimited(sample, 0, options, schema);
  const std::string_view start = SkipComments(text);
  if (StartsJsonObject(start)) return SniffJsonOrFeatures(sample, schema);
  if (std::ranges::count(text.substr(0, text.find('\n')), '\0') > 1) {
    return Invalid("{}:1: {}", schema.file,
                   Advice("this is not text in UTF-8, nor another format that load reads; if it is UTF-16, give "
                          "{encoding} utf-16le"));
  }

  const std::string_view second = SkipSpace(start.substr(std::min(start.size(), start.find_first_of("\r\n"))));
  if (second.starts_with("{\"") && Trim(second.substr(0, second.find_first_of("\r\n"))).ends_with('}')) {
    return Invalid("{} is JSON Lines but for its first line; remove that", schema.file);
  }

  // The flags describe the file of edges. A catalogue may have another delimiter and header.
  std::string candidates(kDelimiters);
  LoadOptions own = options;
  if (!schema.is_described_by_flags) own.header.reset();
  if (schema.is_catalogue()) {
    if (delimiter != kNoDelimiter) candidates.insert(0, 1, delimiter);
    delimiter = kNoDelimiter;
  }

  // Excel's way to name the delimiter.
  uint32_t begin = 0;
  if (text.size() > 5 && Lowercase(text.substr(0, 4)) == "sep=" && (text[5] == '\r' || text[5] == '\n')) {
    if (delimiter == kNoDelimiter) delimiter = text[4];
    begin = text.substr(5, 2) == "\r\n" ? 7 : 6;
  }
  if (delimiter == kNoDelimiter) {
    delimiter = ChooseDelimiter(sample, candidates, own);
    if (schema.has_vertices() && !SplitsMostRows(sample, delimiter) && SplitsMostRows(sample, ' ')) delimiter = ' ';
  }
  schema.syntax = {.delimiter = delimiter, .quotes = true};
  return SniffDelimited(sample, begin, own, schema);
}

}  // namespace past::formats
