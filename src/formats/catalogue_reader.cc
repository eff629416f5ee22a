#include "formats/catalogue_reader.h"

#include <utility>

#include "formats/row_reader.h"

namespace past {
namespace {

constexpr size_t kMaxRows = 10'000;
constexpr size_t kMaxBytes = size_t{1} << 20;

bool ReadKey(RowReader& rows, Role role, std::string& key) {
  key = rows.Text(role);
  return rows.CheckKey(role, key);
}

bool ReadRow(RowReader& rows, const Schema& schema, LocationRow& row) {
  if (!ReadKey(rows, Role::kLocation, row.key) || !rows.ReadPosition(row.position)) return false;
  if (row.position == kNoPosition) return rows.Refuse(schema.column(Role::kLat), "the latitude is missing");
  return (rows.Text(Role::kTime).empty() || rows.ReadTime(row.since)) && rows.ReadProperties(row.properties);
}

bool ReadRow(RowReader& rows, const Schema& /*schema*/, ObjectRow& row) {
  return ReadKey(rows, Role::kObject, row.key) && rows.ReadProperties(row.properties);
}

// Reads up to the end of the chunk, and returns whether `batch` filled up before that.
template <typename Row>
bool FillBatch(RowReader& rows, const Schema& schema, std::vector<Row>& batch) {
  for (size_t bytes = 0; batch.size() < kMaxRows && bytes < kMaxBytes;) {
    if (!rows.NextRow()) return false;
    Row row;
    if (!ReadRow(rows, schema, row)) continue;
    bytes += row.key.size() + EncodeProperties(row.properties).size();
    batch.push_back(std::move(row));
  }
  return true;
}

template <typename Row>
Status ReadRows(TableFile& file, const RowSink<Row>& sink) {
  RowReader rows(file);
  while (rows.NextChunk()) {
    for (bool more = true; more;) {
      std::vector<Row> batch;
      more = FillBatch(rows, *file.schema(), batch);
      RowOrigin origin = rows.EndBatch();
      PAST_RETURN_IF_ERROR(rows.status());
      if (!batch.empty()) PAST_RETURN_IF_ERROR(sink(std::move(batch), std::move(origin)));
    }
  }
  return rows.status();
}

}  // namespace

StatusOr<LoadReport> ReadLocations(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                   BadRows& bad_rows, const RowSink<LocationRow>& sink) {
  PAST_ASSIGN_OR_RETURN(const auto file, TableFile::Open(path, Contents::kLocations, options, observer, bad_rows));
  return file->Read(1, [&] { return ReadRows(*file, sink); });
}

StatusOr<LoadReport> ReadObjects(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                 BadRows& bad_rows, const RowSink<ObjectRow>& sink) {
  PAST_ASSIGN_OR_RETURN(const auto file, TableFile::Open(path, Contents::kObjects, options, observer, bad_rows));
  return file->Read(1, [&] { return ReadRows(*file, sink); });
}

}  // namespace past
