// The layout of rows in each output format.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "formats/output/cell.h"
#include "formats/output/table_writer.h"

namespace past::formats {

// Each call appends to `out` whatever text is ready.
class RowEncoder {
 public:
  virtual ~RowEncoder() = default;

  // One cell for each column.
  virtual void Row(std::span<const Cell> cells, std::string& out) = 0;

  // Gives up the rows that are held back.
  virtual void Flush(std::string& /*out*/) {}
  virtual void Finish(std::string& out) { Flush(out); }
};

// Appends what comes before the first row.
std::unique_ptr<RowEncoder> NewRowEncoder(WriterOptions options, const std::vector<std::string>& columns,
                                          std::string& out);

}  // namespace past::formats
