#include "codec/packed_batch.h"

#include <numeric>

#include "codec/frame.h"
#include "codec/property_columns.h"
#include "codec/property_sets.h"

namespace past::codec {
namespace {

// Comes before PropertyColumns. No PropertySets begin with it.
constexpr char kColumnsFollow = '\xFF';

// Columns that take less are not worth a second thought.
constexpr size_t kLargeColumnBytes = size_t{4} << 20;

constexpr size_t kTextWorthCompressing = 4096;

// Returns whether the result is worth compressing.
bool PutProperties(const EdgeBatch& batch, RowRange rows, Recipient recipient, std::string& out) {
  if (recipient == Recipient::kClient || !PropertyColumns::CanHold(batch, rows))
    return PropertySets::Put(batch, rows, SIZE_MAX, out);
  const size_t start = out.size();
  out.push_back(kColumnsFollow);
  PropertyColumns::Put(batch, rows, {}, out);
  const size_t bytes = out.size() - start;
  if (bytes < kLargeColumnBytes) return batch.properties().TextBytes() > kTextWorthCompressing;
  // Many rows may have a few sets, which columns repeat.
  if (std::string sets; PropertySets::Put(batch, rows, bytes, sets)) out.replace(start, bytes, sets);
  return true;
}

}  // namespace

size_t FrameEnd(const EdgeBatch& batch, RowRange rows) {
  rows.end = std::min(rows.end, rows.begin + CoreColumns::kMaxRows);
  while (rows.size() > 1 && HasProperties(batch, rows) && !PropertyColumns::CanHold(batch, rows))
    rows.end -= rows.size() / 2;
  return rows.end;
}

std::string PackBatch(const EdgeBatch& batch, RowRange rows, Recipient recipient) {
  std::string payload;
  payload.reserve(rows.size() * 12);
  CoreColumns::Put(batch, rows, {}, payload);
  const bool has_text = HasProperties(batch, rows) && PutProperties(batch, rows, recipient, payload);
  return SealFrame(payload, has_text || batch.strings().size() > 0 ? Codec::kLz4 : Codec::kNone);
}

StatusOr<EdgeBatch> UnpackBatch(std::string_view frame, size_t max_bytes) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, OpenFrame(frame, scratch, max_bytes));
  ByteReader in(payload);
  const CoreColumns core = CoreColumns::Parse(in);
  EdgeBatch batch;
  in.Require(in.ok() && core.AppendTo(RowRange{.end = core.size()}, batch));
  const auto apply = [&](const auto& properties) {
    Column<uint32_t> rows(batch.size());
    std::iota(rows.begin(), rows.end(), 0U);
    in.Require(in.ok() && in.done() && properties.ApplyTo(rows, batch));
  };
  if (in.rest().starts_with(kColumnsFollow)) {
    in.Bytes(1);
    apply(PropertyColumns::Parse(in, batch.size()));
  } else if (!in.done()) {
    apply(PropertySets::Parse(in, batch.size()));
  }
  if (!in.ok()) return Corrupt("its columns are malformed");
  return batch;
}

}  // namespace past::codec
