// The layout of rows in each output format.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "formats/output/cell.h"
#include "formats/output/table_writer.h"

namespace past::formats {

struct ResultColumn {
  std::string name;
  ValueType type = ValueType::kText;
  bool is_latitude = false;  // The next column has the longitude.
};

// Each call appends to `out` whatever bytes are ready.
class RowEncoder {
 public:
  virtual ~RowEncoder() = default;

  // One cell for each column.
  virtual void Row(std::span<const Cell> cells, std::string& out) = 0;

  // Appends any rows that are still buffered.
  virtual void Flush(std::string& /*out*/) {}
  virtual void Finish(std::string& out) { Flush(out); }

  // After a failure, what is appended must not be written.
  const Status& status() const { return status_; }

 protected:
  void Fail(const Status& status) { status_.Update(status); }

 private:
  Status status_;
};

// Makes the encoder for `options.format`, and appends the format's header to `out`.
std::unique_ptr<RowEncoder> NewRowEncoder(WriterOptions options, std::vector<ResultColumn> columns, std::string& out);

}  // namespace past::formats
