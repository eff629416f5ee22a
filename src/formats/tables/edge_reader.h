// Reading edges from files of any format. docs/guides/loading.md says what is understood.
#pragma once

#include <cstddef>
#include <functional>
#include <string>

#include "base/status.h"
#include "formats/tables/arrow_table.h"
#include "formats/tables/bad_rows.h"
#include "formats/tables/load_options.h"
#include "formats/tables/row_origin.h"
#include "model/edge_batch.h"

namespace past::formats {

constexpr size_t kMaxLoadBatchRows = size_t{128} << 10;

// Called from one thread at a time, in file order, so that edges that are sorted by time stay sorted. A batch is not
// empty, takes under 14 MiB, has no sites, and fills only the columns that some row uses. Its keys, times, positions
// and properties have been checked. Rows that are trips come as two batches: their starts, and then their ends.
using EdgeBatchSink = std::function<Status(EdgeBatch, RowOrigin)>;

// Reads the file, archive or directory at `path`, or standard input for "-", on all cores. A pipe is read by the
// calling thread alone, and its rows are delivered as they come.
//
// It fails with the sink's status if that fails, and with bad_rows.status() once that has stopped. By then every row
// before the bad one has been delivered, and perhaps some after it.
StatusOr<LoadReport> ReadEdges(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                               BadRows& bad_rows, const EdgeBatchSink& sink);

// The same for a table in memory, on this thread alone.
StatusOr<LoadReport> ReadArrowEdges(ArrowTable& table, const LoadOptions& options, const LoadObserver& observer,
                                    BadRows& bad_rows, const EdgeBatchSink& sink);

// What the first lines of a table have shown.
struct TableLayout {
  std::shared_ptr<const Schema> schema;
  size_t data_begin = 0;
};

// The same for JSON Lines, or CSV with its header, in memory. If `layout` is empty it is filled in, and otherwise it
// applies. So pieces of one stream are all read in the same way.
StatusOr<LoadReport> ReadEdgeLines(std::string_view lines, TableLayout& layout, const LoadOptions& options,
                                   const LoadObserver& observer, BadRows& bad_rows, const EdgeBatchSink& sink);

}  // namespace past::formats
