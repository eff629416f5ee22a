#include "forecast/coding.h"

#include <algorithm>
#include <cmath>

#include "codec/frame.h"

namespace past::forecast {

std::string SealContent(Content content, std::string_view body) {
  std::string payload;
  PutFixed(payload, content);
  PutFixed(payload, kFormatVersion);
  return codec::SealFrame(payload.append(body), Codec::kNone);
}

StatusOr<std::string_view> OpenContent(Content content, std::string_view frame, std::string& scratch) {
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(frame, scratch, frame.size()));
  ByteReader in(payload);
  in.Require(in.Fixed<uint8_t>() == static_cast<uint8_t>(content));
  const auto version = in.Fixed<uint8_t>();
  if (!in.ok()) return Corrupt("these bytes are not the forecast data that was expected");
  if (version != kFormatVersion) {
    return Error(StatusCode::kFailedPrecondition, "another version of PAST wrote this forecast model; train it again");
  }
  return in.rest();
}

void PutGrid(std::string& out, const TimeGrid& grid) {
  PutFixed(out, grid.interval);
  PutFixed(out, grid.horizon);
}

TimeGrid ReadGrid(ByteReader& in) {
  const auto interval = in.Fixed<Micros>();
  const StatusOr<TimeGrid> grid = TimeGrid::For(interval, in.Fixed<Micros>());
  in.Require(grid.ok());
  return grid.value_or(TimeGrid{});
}

void PutIds(std::string& out, std::span<const SegmentId> ids) {
  PutVarint(out, ids.size());
  SegmentId previous = 0;
  for (const SegmentId id : ids) {
    PutVarint(out, ZigZag(static_cast<int64_t>(id - previous)));
    previous = id;
  }
}

std::vector<SegmentId> ReadIds(ByteReader& in) {
  std::vector<SegmentId> ids(ReadCount(in));
  SegmentId previous = 0;
  for (SegmentId& id : ids) id = previous += static_cast<uint64_t>(FromZigZag(in.Varint()));
  return ids;
}

void PutFloats(std::string& out, std::span<const float> values) {
  PutVarint(out, values.size());
  for (const float value : values) PutFixed(out, value);
}

std::vector<float> ReadFloats(ByteReader& in) {
  std::vector<float> values(ReadCount(in));
  for (float& value : values) {
    value = in.Fixed<float>();
    in.Require(std::isfinite(value));
  }
  return values;
}

size_t ReadCount(ByteReader& in) {
  const uint64_t count = in.Varint();
  in.Require(count <= in.rest().size());
  return in.ok() ? count : 0;
}

bool AreDistinct(std::vector<SegmentId> ids) {
  std::ranges::sort(ids);
  return std::ranges::adjacent_find(ids) == ids.end();
}

}  // namespace past::forecast
