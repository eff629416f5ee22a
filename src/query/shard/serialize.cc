#include "query/shard/serialize.h"

#include "codec/packed_batch.h"

namespace past::query {

void Serialize(const std::string& text, std::string& out) { PutString(out, text); }
void Deserialize(ByteReader& in, std::string& text) { text = in.String(); }

void Serialize(const StringTable& strings, std::string& out) {
  PutVarint(out, strings.size());
  for (size_t i = 0; i < strings.size(); ++i) PutString(out, strings[i]);
}

void Deserialize(ByteReader& in, StringTable& strings) {
  for (uint64_t left = in.Varint(); left > 0 && in.ok(); --left) strings.Intern(in.String());
}

void Serialize(const Properties& properties, std::string& out) { PutString(out, EncodeProperties(properties)); }

void Deserialize(ByteReader& in, Properties& properties) {
  std::optional<Properties> decoded = DecodeProperties(in.String());
  in.Require(decoded.has_value());
  if (decoded) properties = *std::move(decoded);
}

// Packed frames, and an empty one for the end.
void Serialize(const EdgeBatch& edges, std::string& out) {
  constexpr size_t kRowsPerFrame = 65'536;
  for (codec::RowRange rows; rows.end < edges.size();) {
    rows = {
        .begin = rows.end,
        .end = codec::FrameEnd(edges, {.begin = rows.end, .end = std::min(edges.size(), rows.end + kRowsPerFrame)})};
    PutString(out, codec::PackBatch(edges, rows));
  }
  PutString(out, {});
}

void Deserialize(ByteReader& in, EdgeBatch& edges) {
  for (std::string_view frame = in.String(); !frame.empty(); frame = in.String()) {
    const StatusOr<EdgeBatch> rows = codec::UnpackBatch(frame);
    if (!rows.ok()) return in.Require(false);
    edges.Append(*rows);
  }
}

void Serialize(const std::optional<Circle>& circle, std::string& out) {
  Serialize(circle ? circle->centre() : kNoPosition, out);
  Serialize(circle ? circle->radius_m() : 0, out);
}

void Deserialize(ByteReader& in, std::optional<Circle>& circle) {
  Position centre = kNoPosition;
  Deserialize(in, centre);
  const auto radius_m = in.Fixed<double>();
  in.Require(radius_m >= 0);
  if (in.ok() && centre != kNoPosition) circle.emplace(centre, radius_m);
}

void Deserialize(ByteReader& in, Position& position) {
  Deserialize(in, position.lat);
  Deserialize(in, position.lon);
  in.Require(IsValid(position) || position == kNoPosition);
}

void Deserialize(ByteReader& in, Layout& layout) { layout = in.Varint() == 0 ? Layout::kKey : Layout::kSpace; }

}  // namespace past::query
