// `past load --dry-run`: reading files as a load would, and showing their first rows instead of storing them.
#pragma once

#include <string>
#include <vector>

#include "formats/output/table_writer.h"
#include "formats/tables/bad_rows.h"
#include "formats/tables/load_options.h"
#include "model/graph.h"

namespace past::commands {

// A table of rows as they stand in a file, with a column for each of their properties.
Status ShowEdges(const formats::Output& out, formats::WriterOptions style, const std::vector<Edge>& edges);

// A file is read to its end, so that its bad rows are found. A pipe, which may have no end, is read only until it has
// given its first rows or falls silent.
class DryRun {
 public:
  DryRun(formats::LoadOptions options, formats::BadRows& bad_rows)
      : options_(std::move(options)), bad_rows_(bad_rows) {}

  Status Locations(const std::string& path);
  Status Objects(const std::string& path);
  Status Edges(const std::string& path);

  // Writes the first rows of each file of edges; with no such rows, those of locations, or else of objects.
  Status Show(const formats::Output& out, formats::WriterOptions style) const;

 private:
  template <typename Row, typename Reader>
  Status Read(const std::string& path, std::string_view what, Reader reader, std::vector<Row>& shown);

  formats::LoadOptions options_;
  formats::BadRows& bad_rows_;
  std::vector<LocationRow> locations_;
  std::vector<ObjectRow> objects_;
  std::vector<Edge> edges_;
};

}  // namespace past::commands
