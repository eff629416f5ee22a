// Reading the files of --locations and --objects, in any format that edges may have.
//
// Both keep each column that has no other use as a property. If the options are those of edges, the column names,
// `delimiter` and `time_format` are used only where they fit the file.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/status.h"
#include "formats/tables/arrow_table.h"
#include "formats/tables/bad_rows.h"
#include "formats/tables/load_options.h"
#include "formats/tables/row_origin.h"
#include "model/graph.h"

namespace past::formats {

// Called on the reader's own thread, in the order of the file, with 1 to 30,000 rows and about 1 MiB at most.
template <typename Row>
using RowSink = std::function<Status(std::vector<Row>, RowOrigin)>;

// location, lat, lon and optionally since. A row that gives a key a second position at one time is bad.
// Failures are as for ReadEdges.
StatusOr<LoadReport> ReadLocations(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                   BadRows& bad_rows, const RowSink<LocationRow>& sink);

// The key is the column with a usual name for objects, or else the first.
StatusOr<LoadReport> ReadObjects(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                 BadRows& bad_rows, const RowSink<ObjectRow>& sink);

// The same two for a table in memory.
StatusOr<LoadReport> ReadArrowLocations(ArrowTable& table, const LoadOptions& options, const LoadObserver& observer,
                                        BadRows& bad_rows, const RowSink<LocationRow>& sink);
StatusOr<LoadReport> ReadArrowObjects(ArrowTable& table, const LoadOptions& options, const LoadObserver& observer,
                                      BadRows& bad_rows, const RowSink<ObjectRow>& sink);

// The keys of objects: one a line, with or without a header, or a table whose key column has a usual name for objects.
// A bad row is a failure.
StatusOr<std::vector<std::string>> ReadKeys(const std::string& path, LoadOptions options, const LoadObserver& observer);

}  // namespace past::formats
