// What the bytes of jobs and of models have in common.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/status.h"
#include "forecast/series.h"
#include "forecast/time_grid.h"

namespace past::forecast {

constexpr uint8_t kFormatVersion = 1;

enum class Content : uint8_t { kJob = 'J', kPartition = 'P', kModel = 'M' };

// A frame whose payload is the content's letter, the format version and `body`.
std::string SealContent(Content content, std::string_view body);

// The body, which lies in `frame` or in `scratch`. DATA_LOSS, or FAILED_PRECONDITION for another version.
StatusOr<std::string_view> OpenContent(Content content, std::string_view frame, std::string& scratch);

// The readers clear in.ok() for bytes that these writers could not have made.
void PutGrid(std::string& out, const TimeGrid& grid);
TimeGrid ReadGrid(ByteReader& in);

// As differences, so that ascending ids are short.
void PutIds(std::string& out, std::span<const SegmentId> ids);
std::vector<SegmentId> ReadIds(ByteReader& in);

// Only finite ones can be read.
void PutFloats(std::string& out, std::span<const float> values);
std::vector<float> ReadFloats(ByteReader& in);

// The length of a list whose entries take at least a byte each.
size_t ReadCount(ByteReader& in);

bool AreDistinct(std::vector<SegmentId> ids);

}  // namespace past::forecast
