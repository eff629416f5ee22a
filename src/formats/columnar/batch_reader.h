// Reading a file that has typed columns.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/columnar/record_batch.h"
#include "formats/input/input.h"

namespace past::formats {

// For one thread at a time. The members of a struct are columns of their own, with names such as fix.lat.
class BatchReader {
 public:
  // A batch ends at about this size, or at so many rows.
  static constexpr size_t kBatchBytes = size_t{2} << 20;
  static constexpr size_t kBatchRows = size_t{120} << 10;
  static constexpr size_t kSampleRows = 200;

  virtual ~BatchReader() = default;

  const std::vector<std::string>& names() const { return names_; }

  // The first rows. Next gives them again.
  virtual StatusOr<RecordBatch> Sample() = 0;

  // Call it once, before Next. The columns that are not wanted may be left null.
  virtual Status Start(const std::vector<bool>& wanted) = 0;

  // It has no rows at the end.
  virtual StatusOr<RecordBatch> Next() = 0;

 protected:
  // pandas stores the row numbers of a frame under a name of its own. In CSV they have none.
  void AddName(const std::string& name) { names_.push_back(name.starts_with("__index_level_") ? "" : name); }

 private:
  std::vector<std::string> names_;
};

// The context must outlive these.
StatusOr<std::unique_ptr<BatchReader>> OpenParquet(const FileSource& file, const InputContext& context);
StatusOr<std::unique_ptr<BatchReader>> OpenArrowFile(const FileSource& file, const InputContext& context);
StatusOr<std::unique_ptr<BatchReader>> OpenArrowStream(Input::Stream bytes, std::string name,
                                                       const InputContext& context);

}  // namespace past::formats
