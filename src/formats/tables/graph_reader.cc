#include "formats/tables/graph_reader.h"

#include <cmath>
#include <limits>
#include <optional>

#include <simdjson.h>

#include "formats/input/encoding.h"
#include "formats/number_style.h"
#include "formats/tables/row_reader.h"
#include "formats/values.h"

namespace past::formats {
namespace {

using FeatureSink = std::function<Status(const FeatureRow&)>;

// Calls read(rows) for each row. That returns the sink's failure, or refuses the row.
template <typename Read>
Status ReadEachRow(TableFile& file, Read read) {
  return file.Read(1, [&]() -> Status {
    RowReader rows(file);
    while (rows.NextChunk()) {
      while (rows.NextRow()) {
        if (!rows.SkipIfHeader()) PAST_RETURN_IF_ERROR(read(rows));
      }
      rows.EndBatch();
    }
    return rows.status();
  });
}

// Whether the text begins as in {"key": [, where a line of a table would have a value that is no list.
bool StartsTagLists(std::string_view text) {
  std::string head(text);
  std::erase_if(head, [](char c) { return std::string_view(" \t\r\n\xEF\xBB\xBF").find(c) != std::string_view::npos; });
  const size_t key_end = head.find("\":");
  return head.starts_with("{\"") && key_end != std::string::npos && head[key_end + 2] == '[';
}

StatusOr<std::string> ReadWholeText(Input& input, const LoadOptions& options) {
  const ReadCheck& check = input.context().check;
  PAST_ASSIGN_OR_RETURN(const Input::Stream source, DecodeText(input.Take(), options.encoding, input.name(), check));
  std::string text;
  std::string piece(size_t{1} << 16, '\0');
  while (true) {
    PAST_ASSIGN_OR_RETURN(const size_t bytes, ReadSome(*source, piece, check));
    if (bytes == 0) return text;
    text.append(piece, 0, bytes);
  }
}

Status ReadTagLists(Input& input, const LoadOptions& options, const FeatureSink& sink) {
  PAST_ASSIGN_OR_RETURN(const std::string text, ReadWholeText(input, options));
  simdjson::dom::parser parser;
  simdjson::dom::object vertices;
  if (const simdjson::error_code error = parser.parse(text).get(vertices); error != simdjson::SUCCESS)
    return Invalid("{} is not one JSON object: {}", input.name(), simdjson::error_message(error));
  FeatureRow row;
  for (const auto [key, value] : vertices) {
    simdjson::dom::array list;
    if (value.get(list) != simdjson::SUCCESS) return Invalid("{}: {} has no list of tags", input.name(), Quoted(key));
    row.key = Trim(key);
    row.tags.clear();
    for (const simdjson::dom::element tag : list) {
      if (!tag.is_string() && !tag.is_number())
        return Invalid("{}: a tag of {} is neither a string nor a number", input.name(), Quoted(key));
      row.tags.push_back(tag.is_string() ? std::string(tag.get_string().value_unsafe()) : simdjson::minify(tag));
    }
    PAST_RETURN_IF_ERROR(sink(row));
  }
  return OkStatus();
}

Status ReadNumberTable(TableFile& file, const FeatureSink& sink) {
  const Schema& schema = *file.schema();
  FeatureRow row;
  return ReadEachRow(file, [&](RowReader& rows) {
    row.key = rows.Text(Role::kLocation);
    if (!rows.CheckKey(Role::kLocation, row.key)) return OkStatus();
    row.numbers.clear();
    for (const KeptColumn& kept : schema.kept) {
      const std::string_view text = rows.Text(kept.column);
      const double number = ParseAmount(text, kept.numbers.decimal_mark == ',');
      if (!text.empty() && !(std::abs(number) <= std::numeric_limits<float>::max())) {
        rows.Refuse(kept.column, "a feature must be a number, or empty; give tags as JSON");
        return OkStatus();
      }
      row.numbers.push_back(static_cast<float>(number));
    }
    return sink(row);
  });
}

}  // namespace

Status ReadEdgeList(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                    const std::function<Status(std::string_view from, std::string_view to)>& sink) {
  BadRows bad_rows;
  bad_rows.OfferNoRejects();
  const auto read = [&](RowReader& rows) {
    const std::string_view from = rows.Text(Role::kLocation);
    const std::string_view to = rows.Text(Role::kToLocation);
    return rows.CheckKey(Role::kLocation, from) && rows.CheckKey(Role::kToLocation, to) ? sink(from, to) : OkStatus();
  };
  return ForEachTable(path, Contents::kEdgeList, options, observer, bad_rows,
                      [&](TableFile& file) { return ReadEachRow(file, read); })
      .status();
}

Status ReadFeatures(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                    const FeatureSink& sink) {
  BadRows bad_rows;
  bad_rows.OfferNoRejects();
  LoadReporter reporter(observer);
  InputContext context{.limits = options.limits, .check = [&] { return reporter.Check(); }};
  std::optional<size_t> columns;
  const auto visit = [&](Input& input, FileFormat format) -> Status {
    const FeatureSink checked = [&](const FeatureRow& row) {
      if (!columns) columns = row.numbers.size();
      if (row.numbers.size() == *columns) return sink(row);
      return Invalid("{} has {} columns of numbers, and the file before it {}", input.name(), row.numbers.size(),
                     *columns);
    };
    if (format == FileFormat::kText) {
      PAST_ASSIGN_OR_RETURN(const std::string_view head, input.Peek(4096));
      if (StartsTagLists(head)) return ReadTagLists(input, options, checked);
    }
    TableFile file(input, options, reporter, bad_rows);
    PAST_RETURN_IF_ERROR(file.Open(format, {.contents = Contents::kFeatures, .raw = options.raw}));
    return ReadNumberTable(file, checked);
  };
  const auto skip = [&](const std::string& name) { reporter.Note(name + ": skipped, as no data"); };
  return ForEachInput(path, NameOfInput(path, options), context, {visit, skip});
}

}  // namespace past::formats
