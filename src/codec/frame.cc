#include "codec/frame.h"

#include <lz4.h>
#include <snappy.h>

#include "base/bytes.h"
#include "codec/checksum.h"

namespace past::codec {
namespace {

constexpr size_t kChecksumBytes = sizeof(uint64_t);

// Empty if compression fails.
std::string Compress(std::string_view raw, Codec codec) {
  std::string packed;
  if (codec == Codec::kSnappy) {
    snappy::Compress(raw.data(), raw.size(), &packed);
  } else if (codec == Codec::kLz4 && raw.size() <= LZ4_MAX_INPUT_SIZE) {
    const auto size = static_cast<int>(raw.size());
    packed.resize(raw.size());
    packed.resize(static_cast<size_t>(LZ4_compress_default(raw.data(), packed.data(), size, size)));
  }
  return packed;
}

bool Inflate(std::string_view packed, Codec codec, char* raw, size_t raw_size) {
  if (codec == Codec::kLz4) {
    const auto size = static_cast<int>(raw_size);
    return LZ4_decompress_safe(packed.data(), raw, static_cast<int>(packed.size()), size) == size;
  }
  size_t stated = 0;
  return codec == Codec::kSnappy && snappy::GetUncompressedLength(packed.data(), packed.size(), &stated) &&
         stated == raw_size && snappy::RawUncompress(packed.data(), packed.size(), raw);
}

}  // namespace

std::string SealFrame(std::string_view payload, Codec codec) {
  const std::string packed = Compress(payload, codec);
  const bool worthwhile = !packed.empty() && packed.size() <= payload.size() - (payload.size() / 8);
  const std::string_view body = worthwhile ? packed : payload;
  std::string frame;
  frame.reserve(body.size() + 24);
  PutFixed(frame, kFrameVersion);
  PutFixed(frame, worthwhile ? codec : Codec::kNone);
  PutVarint(frame, payload.size());
  frame.append(body);
  PutFixed(frame, Checksum(frame));
  return frame;
}

std::string FrameSealer::Seal(std::string_view payload) {
  constexpr size_t kSkipped = 15;
  if (to_skip_ > 0) {
    --to_skip_;
    return SealFrame(payload, Codec::kNone);
  }
  std::string frame = SealFrame(payload, codec_);
  if (frame.size() > payload.size()) to_skip_ = kSkipped;
  return frame;
}

StatusOr<std::string_view> OpenFrame(std::string_view frame, std::string& scratch, size_t max_bytes) {
  if (frame.size() < kChecksumBytes) return Corrupt("it is cut short");
  const std::string_view covered = frame.substr(0, frame.size() - kChecksumBytes);
  if (Checksum(covered) != Load<uint64_t>(frame.data() + covered.size())) {
    return Corrupt("its checksum does not match");
  }
  ByteReader in(covered);
  if (const auto version = in.Fixed<uint8_t>(); version > kFrameVersion) {
    return Error(StatusCode::kFailedPrecondition,
                 "it has format version {}, and this program reads up to {}; upgrade PAST", version, kFrameVersion);
  }
  const auto codec = in.Fixed<Codec>();
  const uint64_t size = in.Varint();
  if (size > max_bytes) return Corrupt("it holds {} bytes, and the limit is {}", size, max_bytes);
  const std::string_view body = in.rest();
  if (in.ok() && codec == Codec::kNone && body.size() == size) return body;
  scratch.resize(size + kChecksumBytes);
  if (!in.ok() || !Inflate(body, codec, scratch.data(), size)) return Corrupt("it cannot be decompressed");
  return std::string_view(scratch.data(), size);
}

}  // namespace past::codec
