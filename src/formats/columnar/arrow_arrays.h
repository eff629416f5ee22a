// From the buffers of one Arrow batch to typed columns. Every offset and length in them is checked.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <arrow_ipc_generated.h>

#include "base/status.h"
#include "formats/columnar/record_batch.h"

namespace past::formats {

// The extension type of text that is JSON.
constexpr std::string_view kArrowExtensionKey = "ARROW:extension:name";
constexpr std::string_view kArrowJson = "arrow.json";

using ArrowDictionaries = std::map<int64_t, ValueColumn>;

// Call it for the schema's fields in order, since each takes the next buffers. Failures are INVALID_ARGUMENT.
class ArrowArrays {
 public:
  // The buffers and the columns may take `most_bytes` in all. The references must outlive this.
  ArrowArrays(const ipc::Batch& batch, std::string_view body, const ArrowDictionaries& dictionaries,
              uint64_t most_bytes)
      : batch_(batch), body_(body), dictionaries_(dictionaries), room_(most_bytes) {}

  // Adds one column, or for a struct one for each member. Lists and maps become JSON.
  Status AddColumns(const ipc::Field& field, std::vector<ValueColumn>& out);

  // The values of a field's dictionary, from a batch that has nothing else.
  StatusOr<ValueColumn> ReadDictionary(const ipc::Field& field);

 private:
  // The length of an array, and which of its rows are null.
  struct Rows {
    size_t count = 0;
    std::string_view validity;

    bool is_null(size_t row) const { return !validity.empty() && ((validity[row / 8] >> (row % 8)) & 1) == 0; }
  };

  StatusOr<Rows> NextRows(bool has_validity = true);
  StatusOr<std::string_view> NextBuffer(size_t count, size_t bits_each);
  StatusOr<std::vector<size_t>> NextOffsets(size_t rows, size_t width);
  Status Charge(uint64_t bytes);

  StatusOr<ValueColumn> Read(const ipc::Field& field);
  StatusOr<ValueColumn> ReadValues(const ipc::Field& field);
  StatusOr<ValueColumn> ReadIndexes(const ipc::DictionaryEncoding& encoding);
  StatusOr<ValueColumn> ReadFixed(const ipc::Field& field, const Rows& rows);
  StatusOr<ValueColumn> ReadTexts(const ipc::Field& field, const Rows& rows, size_t offset_width);
  StatusOr<ValueColumn> ReadViews(const ipc::Field& field, const Rows& rows);
  StatusOr<ValueColumn> ReadLists(const ipc::Field& field, const Rows& rows, size_t offset_width);
  StatusOr<ValueColumn> ReadStructs(const ipc::Field& field, const Rows& rows);

  const ipc::Batch& batch_;
  std::string_view body_;
  const ArrowDictionaries& dictionaries_;
  uint64_t room_;
  uint32_t nodes_ = 0;
  uint32_t buffers_ = 0;
  uint32_t views_ = 0;
  std::deque<std::string> decompressed_;
};

std::string NameOf(const ipc::Field& field);
std::vector<const ipc::Field*> ChildrenOf(const ipc::Field& field);

// Whether AddColumns gives a column for each of its children.
inline bool IsFlattened(const ipc::Field& field) {
  return field.type_type() == ipc::Type::Struct && field.dictionary() == nullptr;
}

}  // namespace past::formats
