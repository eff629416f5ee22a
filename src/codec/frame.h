// Frames: the envelope around every payload that PAST encodes, with a format version, compression and a checksum.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/status.h"
#include "model/graph.h"

namespace past::codec {

constexpr uint8_t kFrameVersion = 1;

// Compresses with `codec` only if that saves an eighth. Packed columns often do not compress further.
std::string SealFrame(std::string_view payload, Codec codec);

// Seals a series of similar payloads. After one fails to compress, the next 15 are sealed without trying.
class FrameSealer {
 public:
  explicit FrameSealer(Codec codec) : codec_(codec) {}

  std::string Seal(std::string_view payload);

 private:
  Codec codec_;
  size_t to_skip_ = 0;
};

// Checks the frame and gives its payload, which lies in `frame` or in `scratch`. The 8 bytes after the payload are
// readable, as PackedInts needs. DATA_LOSS if it is damaged or would inflate beyond `max_bytes`; FAILED_PRECONDITION if
// a newer version wrote it.
StatusOr<std::string_view> OpenFrame(std::string_view frame, std::string& scratch, size_t max_bytes = size_t{1} << 30);

}  // namespace past::codec
