#include "formats/tables/position_reader.h"

#include "formats/tables/row_reader.h"

namespace past::formats {
namespace {

// Calls read(rows) for each row, and end() after each chunk.
template <typename Read, typename End>
Status ReadTable(const std::string& path, Contents contents, const LoadObserver& observer, Read read, End end) {
  const LoadOptions options{.exact_keys = true};
  BadRows bad_rows;
  bad_rows.OfferNoRejects();
  const auto read_rows = [&](TableFile& file) -> Status {
    RowReader rows(file);
    while (rows.NextChunk()) {
      while (rows.NextRow()) read(rows);
      rows.EndBatch();
      if (!bad_rows.stopped()) PAST_RETURN_IF_ERROR(end());
    }
    return rows.status();
  };
  return ForEachTable(path, contents, options, observer, bad_rows,
                      [&](TableFile& file) { return file.Read(1, [&] { return read_rows(file); }); })
      .status();
}

}  // namespace

StatusOr<NamedPositions> ReadPositions(const std::string& path, const LoadObserver& observer) {
  NamedPositions all;
  const auto read = [&](RowReader& rows) {
    Position position = kNoPosition;
    if (!rows.ReadRequiredPosition(position)) return;
    all.positions.push_back(position);
    const std::string_view key = rows.Text(Role::kLocation);
    all.names.push_back(key.empty() ? std::to_string(all.positions.size()) : std::string(key));
  };
  PAST_RETURN_IF_ERROR(ReadTable(path, Contents::kPositions, observer, read, OkStatus));
  return all;
}

Status ReadPositionPairs(const std::string& path, const LoadObserver& observer,
                         const std::function<Status(std::vector<RoadPair>)>& sink) {
  std::vector<RoadPair> pairs;
  const auto read = [&](RowReader& rows) {
    RoadPair pair;
    if (rows.ReadRequiredPosition(pair.from) && rows.ReadRequiredPosition(pair.to, Role::kToLat, Role::kToLon))
      pairs.push_back(pair);
  };
  return ReadTable(path, Contents::kPairs, observer, read,
                   [&] { return pairs.empty() ? OkStatus() : sink(std::exchange(pairs, {})); });
}

}  // namespace past::formats
