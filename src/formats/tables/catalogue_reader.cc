#include "formats/tables/catalogue_reader.h"

#include <utility>

#include <absl/container/flat_hash_map.h>
#include <absl/hash/hash.h>

#include "base/text.h"
#include "formats/quantity.h"
#include "formats/tables/row_reader.h"

namespace past::formats {
namespace {

constexpr size_t kMaxRows = 30'000;
constexpr size_t kMaxBytes = size_t{1} << 20;

// Refuses a row that has the key and `since` of an earlier row, and another position.
class Contradictions {
 public:
  bool Check(const LocationRow& row, RowReader& rows, const Schema& schema) {
    const size_t hash = absl::HashOf(row.key, row.since);
    const auto found = seen_.find(hash);
    if (found == seen_.end()) {
      if (seen_.size() < kMostRemembered) seen_.emplace(hash, Seen{row.position, rows.line()});
    } else if (found->second.position != row.position) {
      return rows.Refuse(
          schema.column(Role::kLocation),
          Advice("the location is at {} here, and at {} on line {}; if it moved, say when in a column 'since', or give "
                 "{exact-positions} to let the later row win",
                 FormatPosition(row.position), FormatPosition(found->second.position), found->second.line));
    }
    return true;
  }

 private:
  static constexpr size_t kMostRemembered = 1'000'000;  // About 50 MiB.

  struct Seen {
    Position position;
    uint64_t line;
  };

  absl::flat_hash_map<size_t, Seen> seen_;  // By hash, as keys may be long.
};

bool ReadKey(RowReader& rows, Role role, std::string& key) {
  key = rows.Text(role);
  return rows.CheckKey(role, key);
}

bool ReadLocation(RowReader& rows, const Schema& schema, LocationRow& row) {
  if (schema.refuses_placeholder_keys && (IsTotalLabel(rows.Text(Role::kLocation))))
    return rows.Refuse(kNoColumn, Advice("it holds the sums of the table; give {exact-keys} if it is a location"));
  if (!ReadKey(rows, Role::kLocation, row.key) || !rows.ReadRequiredPosition(row.position)) return false;
  return (rows.Text(Role::kTime).empty() || rows.ReadTime(row.since)) && rows.ReadProperties(row.properties);
}

bool ReadObject(RowReader& rows, ObjectRow& row) {
  return !rows.SkipIfHeader() && ReadKey(rows, Role::kObject, row.key) && rows.ReadProperties(row.properties);
}

// Reads up to the end of the chunk, and returns whether `batch` filled up before that.
template <typename Row, typename Read>
bool FillBatch(RowReader& rows, const Read& read, std::vector<Row>& batch) {
  for (size_t bytes = 0; batch.size() < kMaxRows && bytes < kMaxBytes;) {
    if (!rows.NextRow()) return false;
    Row row;
    if (!read(rows, row)) continue;
    bytes += row.key.size() + EncodeProperties(row.properties).size();
    batch.push_back(std::move(row));
  }
  return true;
}

template <typename Row, typename Read>
Status ReadRows(TableFile& file, const Read& read, const RowSink<Row>& sink) {
  RowReader rows(file);
  while (rows.NextChunk()) {
    for (bool more = true; more;) {
      std::vector<Row> batch;
      more = FillBatch(rows, read, batch);
      RowOrigin origin = rows.EndBatch();
      PAST_RETURN_IF_ERROR(rows.status());
      if (!batch.empty()) PAST_RETURN_IF_ERROR(sink(std::move(batch), std::move(origin)));
    }
  }
  return rows.status();
}

Status ReadLocationRows(TableFile& file, const RowSink<LocationRow>& sink) {
  const Schema& schema = *file.schema();
  Contradictions contradictions;
  const auto read = [&](RowReader& rows, LocationRow& row) {
    return ReadLocation(rows, schema, row) &&
           (!schema.refuses_odd_positions || contradictions.Check(row, rows, schema));
  };
  return file.Read(1, [&] { return ReadRows(file, read, sink); });
}

}  // namespace

StatusOr<LoadReport> ReadLocations(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                   BadRows& bad_rows, const RowSink<LocationRow>& sink) {
  return ForEachTable(path, Contents::kLocations, options, observer, bad_rows,
                      [&](TableFile& file) { return ReadLocationRows(file, sink); });
}

StatusOr<LoadReport> ReadArrowLocations(ArrowTable& table, const LoadOptions& options, const LoadObserver& observer,
                                        BadRows& bad_rows, const RowSink<LocationRow>& sink) {
  return ForArrowTable(table, Contents::kLocations, options, observer, bad_rows,
                       [&](TableFile& file) { return ReadLocationRows(file, sink); });
}

StatusOr<LoadReport> ReadArrowObjects(ArrowTable& table, const LoadOptions& options, const LoadObserver& observer,
                                      BadRows& bad_rows, const RowSink<ObjectRow>& sink) {
  return ForArrowTable(table, Contents::kObjects, options, observer, bad_rows,
                       [&](TableFile& file) { return ReadRows(file, ReadObject, sink); });
}

StatusOr<LoadReport> ReadObjects(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                 BadRows& bad_rows, const RowSink<ObjectRow>& sink) {
  return ForEachTable(path, Contents::kObjects, options, observer, bad_rows,
                      [&](TableFile& file) { return file.Read(1, [&] { return ReadRows(file, ReadObject, sink); }); });
}

StatusOr<std::vector<std::string>> ReadKeys(const std::string& path, LoadOptions options,
                                            const LoadObserver& observer) {
  options.only_keys = true;
  options.header = true;
  BadRows bad_rows;
  std::vector<std::string> keys;
  const RowSink<ObjectRow> take = [&](std::vector<ObjectRow> rows, const RowOrigin& /*origin*/) {
    for (ObjectRow& row : rows) keys.push_back(std::move(row.key));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(ForEachTable(path, Contents::kObjects, options, observer, bad_rows, [&](TableFile& file) {
                         if (file.schema()->header_is_key) keys.push_back(file.schema()->names[0]);
                         return file.Read(1, [&] { return ReadRows(file, ReadObject, take); });
                       }).status());
  return keys;
}

}  // namespace past::formats
