// Writing results as a table, CSV, JSON Lines, GeoJSON, Parquet or Arrow.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <absl/time/time.h>

#include "base/status.h"
#include "formats/output/cell.h"
#include "formats/output/output.h"
#include "model/edge_batch.h"

namespace past::formats {

class RowEncoder;

enum class OutputFormat : uint8_t { kTable, kCsv, kJson, kGeoJson, kParquet, kArrow };

constexpr bool IsColumnar(OutputFormat format) { return format >= OutputFormat::kParquet; }

// table, csv, json, geojson, parquet or arrow.
StatusOr<OutputFormat> ParseOutputFormat(std::string_view name);

struct WriterOptions {
  OutputFormat format = OutputFormat::kCsv;
  bool raw = false;                                         // No apostrophes before formulas in CSV.
  std::optional<absl::TimeZone> local_time = std::nullopt;  // In text, times have its offset, and are not in UTC.
};

// object, time, location, lat, lon.
std::vector<std::string> EdgeColumns();

// Writes one result, in bounded memory. For one thread. Nothing is written before the first 64 KiB, Flush or Finish, so
// a writer that is dropped because its query failed at once leaves no header behind. Once the output has failed, every
// call returns that failure.
//
// In GeoJSON the DegreesCells of a row are its geometry, taken as latitude and longitude in turn: two make a point,
// more a line, which is cut at 180°, and none a null.
class TableWriter {
 public:
  // The header is `columns` and then `properties`. A property that has the name of a column is headed property.NAME,
  // which `load` undoes. `types` has one for each of the whole header, or is empty if all are text.
  TableWriter(Output output, WriterOptions options, std::vector<std::string> columns,
              std::vector<std::string> properties = {}, std::span<const ValueType> types = {});
  ~TableWriter();

  // One cell for each of the columns. The rest of the row is looked up in `properties`.
  Status WriteRow(std::span<const Cell> cells, const Properties& properties = {});
  Status WriteRow(std::initializer_list<Cell> cells, const Properties& properties = {}) {
    return WriteRow(std::span(cells.begin(), cells.size()), properties);
  }

  // For a writer of EdgeColumns(), and a batch without sites.
  Status WriteEdges(const EdgeBatch& edges);

  // Writes out the rows so far. In a table, the columns of later rows may then be wider.
  Status Flush();

  // Ends the result, which has a header even if it has no rows. Call it once.
  Status Finish();

 private:
  Status WriteCsvEdges(const EdgeBatch& edges);
  void LocalizeTimes(absl::TimeZone zone);
  Status Drain(size_t threshold);

  Output output_;
  WriterOptions options_;
  std::vector<std::string> properties_;
  std::unique_ptr<RowEncoder> encoder_;
  std::vector<Cell> cells_;
  std::vector<std::string> local_times_;  // By column: the text that a cell of the current row points to.
  std::string buffer_;
  Status status_;
};

}  // namespace past::formats
