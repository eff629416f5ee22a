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

  // Appends any rows that are still buffered.
  virtual void Flush(std::string& /*out*/) {}
  virtual void Finish(std::string& out) { Flush(out); }
};

// Makes the encoder for `options.format`, and appends the format's header to `out`.
std::unique_ptr<RowEncoder> NewRowEncoder(WriterOptions options, const std::vector<std::string>& columns,
                                          std::string& out);

}  // namespace past::formats
