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

// Warns of rows that have the key and `since` of an earlier row, and another position.
class Contradictions {
 public:
  explicit Contradictions(TableFile& file) : file_(file) {}

  void Check(const LocationRow& row, uint64_t line) {
    const size_t hash = absl::HashOf(row.key, row.since);
    const auto found = seen_.find(hash);
    if (found == seen_.end()) {
      if (seen_.size() < kMostRemembered) seen_.emplace(hash, Seen{row.position, line});
      return;
    }
    const Seen earlier = std::exchange(found->second, {row.position, line});
    if (earlier.position == row.position || ++count_ > kMostWarnings) return;
    file_.NoteOnce(fmt::format("contradiction {}", count_),
                   fmt::format("warning: {}: location {} is at {} on line {} and at {} on line {}; the later row wins. "
                               "If it moved, say when in a column 'since'",
                               file_.schema()->file, Quoted(row.key), FormatPosition(earlier.position), earlier.line,
                               FormatPosition(row.position), line));
  }

  void NoteTotal() {
    if (count_ <= kMostWarnings) return;
    file_.NoteOnce("contradictions", fmt::format("warning: {}: {} rows in all replace the position of an earlier row",
                                                 file_.schema()->file, count_));
  }

 private:
  static constexpr size_t kMostRemembered = 1'000'000;  // About 50 MiB.
  static constexpr uint64_t kMostWarnings = 10;

  struct Seen {
    Position position;
    uint64_t line;
  };

  TableFile& file_;
  absl::flat_hash_map<size_t, Seen> seen_;  // By hash, as keys may be long and a collision costs only a warning.
  uint64_t count_ = 0;
};

bool ReadKey(RowReader& rows, Role role, std::string& key) {
  key = rows.Text(role);
  return rows.CheckKey(role, key);
}

bool ReadLocation(RowReader& rows, LocationRow& row) {
  if (!ReadKey(rows, Role::kLocation, row.key) || !rows.ReadRequiredPosition(row.position)) return false;
  return (rows.Text(Role::kTime).empty() || rows.ReadTime(row.since)) && rows.ReadProperties(row.properties);
}

bool ReadObject(RowReader& rows, ObjectRow& row) {
  return ReadKey(rows, Role::kObject, row.key) && rows.ReadProperties(row.properties);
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

}  // namespace

StatusOr<LoadReport> ReadLocations(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                   BadRows& bad_rows, const RowSink<LocationRow>& sink) {
  PAST_ASSIGN_OR_RETURN(const auto file, TableFile::Open(path, Contents::kLocations, options, observer, bad_rows));
  Contradictions contradictions(*file);
  const auto read = [&](RowReader& rows, LocationRow& row) {
    if (!ReadLocation(rows, row)) return false;
    contradictions.Check(row, rows.line());
    return true;
  };
  auto report = file->Read(1, [&] { return ReadRows(*file, read, sink); });
  contradictions.NoteTotal();
  return report;
}

StatusOr<LoadReport> ReadObjects(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                 BadRows& bad_rows, const RowSink<ObjectRow>& sink) {
  PAST_ASSIGN_OR_RETURN(const auto file, TableFile::Open(path, Contents::kObjects, options, observer, bad_rows));
  return file->Read(1, [&] { return ReadRows(*file, ReadObject, sink); });
}

StatusOr<std::vector<std::string>> ReadKeys(const std::string& path, LoadOptions options,
                                            const LoadObserver& observer) {
  options.only_keys = true;
  options.header = true;
  BadRows bad_rows;
  PAST_ASSIGN_OR_RETURN(const auto file, TableFile::Open(path, Contents::kObjects, options, observer, bad_rows));
  std::vector<std::string> keys;
  if (file->schema()->header_is_key) keys.push_back(file->schema()->names[0]);
  const RowSink<ObjectRow> take = [&](std::vector<ObjectRow> rows, const RowOrigin& /*origin*/) {
    for (ObjectRow& row : rows) keys.push_back(std::move(row.key));
    return OkStatus();
  };
  const Status read = file->Read(1, [&] { return ReadRows(*file, ReadObject, take); }).status();
  PAST_RETURN_IF_ERROR(bad_rows.status());
  PAST_RETURN_IF_ERROR(read);
  return keys;
}

}  // namespace past::formats
