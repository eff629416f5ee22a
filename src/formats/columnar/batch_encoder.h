// Writing results as Arrow IPC or Parquet.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/columnar/record_batch.h"
#include "formats/output/row_encoder.h"

namespace past::formats {

// Gathers rows into batches of about a mebibyte. A value that does not fit its column's type is a failure.
class BatchEncoder : public RowEncoder {
 public:
  void Row(std::span<const Cell> cells, std::string& out) override;
  void Flush(std::string& out) final;

 protected:
  explicit BatchEncoder(std::vector<ResultColumn> columns);

  const std::vector<ResultColumn>& columns() const { return columns_; }

 private:
  // The batch has rows.
  virtual void Encode(RecordBatch batch, std::string& out) = 0;

  void StartBatch();

  std::vector<ResultColumn> columns_;
  RecordBatch batch_;
};

// The stream format, without compression.
std::unique_ptr<RowEncoder> NewArrowEncoder(std::vector<ResultColumn> columns, std::string& out);

// The same for one batch: a whole stream.
std::string ArrowStream(const std::vector<ResultColumn>& columns, const RecordBatch& batch);

// With a column `geometry` and the metadata of GeoParquet, if the rows have positions.
std::unique_ptr<RowEncoder> NewParquetEncoder(std::vector<ResultColumn> columns);

}  // namespace past::formats
