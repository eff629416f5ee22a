#include "codec/packed_batch.h"

#include <numeric>

#include "codec/frame.h"
#include "codec/property_columns.h"
#include "codec/property_sets.h"

namespace past::codec {
namespace {

// Comes before PropertyColumns. No PropertySets begin with it.
constexpr char kColumnsFollow = '\xFF';

}  // namespace

std::string PackBatch(const EdgeBatch& batch, RowRange rows, Recipient recipient) {
  constexpr size_t kTextWorthCompressing = 4096;
  std::string payload;
  payload.reserve(rows.size() * 12);
  CoreColumns::Put(batch, rows, {}, payload);
  bool has_text = batch.strings().size() > 0 || batch.properties().texts().TextBytes() > kTextWorthCompressing;
  if (HasProperties(batch, rows)) {
    if (recipient == Recipient::kServer && PropertyColumns::CanHold(batch, rows)) {
      payload.push_back(kColumnsFollow);
      PropertyColumns::Put(batch, rows, {}, payload);
    } else {
      PropertySets::Put(batch, rows, payload);
      has_text = true;
    }
  }
  return SealFrame(payload, has_text ? Codec::kLz4 : Codec::kNone);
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
