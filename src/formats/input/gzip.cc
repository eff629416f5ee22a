#include "formats/input/gzip.h"

#include <utility>
#include <vector>

#include <zlib.h>

namespace past::formats {
namespace {

class GzipSource final : public ByteSource {
 public:
  GzipSource(std::unique_ptr<ByteSource> source, std::string name)
      : source_(std::move(source)), name_(std::move(name)), started_(inflateInit2(&stream_, kGzipOnly) == Z_OK) {}
  ~GzipSource() override { inflateEnd(&stream_); }

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    if (!started_) return Error(StatusCode::kResourceExhausted, "{}: no memory to decompress it", name_);
    // After it has filled a buffer, zlib may have more to give without more input.
    if (stream_.avail_in == 0 && !filled_) {
      PAST_ASSIGN_OR_RETURN(const ReadResult got, source_->Read(input_, wait));
      if (got.end && within_member_) return Invalid("{}: the gzip data is cut short; copy the file again", name_);
      if (got.bytes == 0) return got;
      stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
      stream_.avail_in = static_cast<uInt>(got.bytes);
    }
    // Tape archivers pad the last member with zeros.
    for (; !within_member_ && stream_.avail_in > 0 && *stream_.next_in == 0; --stream_.avail_in) ++stream_.next_in;
    if (!within_member_ && stream_.avail_in == 0) return ReadResult{};

    stream_.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream_.avail_out = static_cast<uInt>(buffer.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) {
      return Invalid("{}: the gzip data is damaged ({}); copy the file again", name_,
                     stream_.msg != nullptr ? stream_.msg : zError(result));
    }
    within_member_ = result != Z_STREAM_END;
    filled_ = within_member_ && stream_.avail_out == 0;
    const ReadResult got{.bytes = buffer.size() - stream_.avail_out};
    if (!within_member_) inflateReset(&stream_);
    return got;
  }

 private:
  static constexpr int kGzipOnly = 16 + MAX_WBITS;

  std::unique_ptr<ByteSource> source_;
  std::string name_;
  std::vector<char> input_ = std::vector<char>(size_t{64} << 10);
  z_stream stream_{};
  bool started_;
  bool within_member_ = true;
  bool filled_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name) {
  return std::make_unique<GzipSource>(std::move(source), std::move(name));
}

}  // namespace past::formats
