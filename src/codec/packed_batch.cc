#include "codec/packed_batch.h"

#include "codec/frame.h"

namespace past::codec {

std::string PackBatch(const EdgeBatch& batch, RowRange rows) {
  std::string payload;
  payload.reserve(rows.size() * 12);
  CoreColumns::Put(batch, rows, {}, payload);
  if (PropertySets::AnyIn(batch, rows)) PropertySets::Put(batch, rows, payload);
  return SealFrame(payload, batch.strings().size() > 0 ? Codec::kLz4 : Codec::kNone);
}

StatusOr<EdgeBatch> UnpackBatch(std::string_view frame) {
  constexpr size_t kMaxPayloadBytes = size_t{256} << 20;
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, OpenFrame(frame, scratch, kMaxPayloadBytes));
  ByteReader in(payload);
  const CoreColumns core = CoreColumns::Parse(in);
  const RowRange rows{.begin = 0, .end = core.size()};
  EdgeBatch batch;
  in.Require(in.ok() && core.AppendTo(rows, batch));
  if (!in.done()) {
    const PropertySets properties = PropertySets::Parse(in, rows.size());
    in.Require(in.ok() && in.done() && properties.ApplyTo(rows, batch));
  }
  if (!in.ok()) return Corrupt("its columns are malformed");
  return batch;
}

}  // namespace past::codec
