#include "formats/decoders.h"

#include <cerrno>
#include <cstring>
#include <utility>
#include <vector>

#include <iconv.h>
#include <zlib.h>

namespace past {
namespace {

constexpr size_t kInputBytes = size_t{64} << 10;

class GzipSource final : public ByteSource {
 public:
  GzipSource(std::unique_ptr<ByteSource> source, std::string name)
      : source_(std::move(source)), name_(std::move(name)), started_(inflateInit2(&stream_, kGzipOnly) == Z_OK) {}
  ~GzipSource() override { inflateEnd(&stream_); }
  GzipSource(const GzipSource&) = delete;
  GzipSource& operator=(const GzipSource&) = delete;

  StatusOr<Got> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    if (!started_) return Error(StatusCode::kResourceExhausted, "{}: no memory to decompress it", name_);
    // After it has filled a buffer, zlib may have more to give without more input.
    if (stream_.avail_in == 0 && !filled_) {
      PAST_ASSIGN_OR_RETURN(const Got got, source_->Read(input_, wait));
      if (got.end && within_member_) return Invalid("{}: the gzip data is cut short; copy the file again", name_);
      if (got.bytes == 0) return got;
      stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
      stream_.avail_in = static_cast<uInt>(got.bytes);
    }
    // Tape archivers pad the last member with zeros.
    for (; !within_member_ && stream_.avail_in > 0 && *stream_.next_in == 0; --stream_.avail_in) ++stream_.next_in;
    if (!within_member_ && stream_.avail_in == 0) return Got{};

    stream_.next_out = reinterpret_cast<Bytef*>(buffer.data());
    stream_.avail_out = static_cast<uInt>(buffer.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) {
      return Invalid("{}: the gzip data is damaged ({}); copy the file again", name_,
                     stream_.msg != nullptr ? stream_.msg : zError(result));
    }
    within_member_ = result != Z_STREAM_END;
    filled_ = within_member_ && stream_.avail_out == 0;
    const Got got{.bytes = buffer.size() - stream_.avail_out};
    if (!within_member_) inflateReset(&stream_);
    return got;
  }

 private:
  static constexpr int kGzipOnly = 16 + MAX_WBITS;

  std::unique_ptr<ByteSource> source_;
  std::string name_;
  std::vector<char> input_ = std::vector<char>(kInputBytes);
  z_stream stream_{};
  bool started_;
  bool within_member_ = true;
  bool filled_ = false;
};

class Utf16Source final : public ByteSource {
 public:
  Utf16Source(std::unique_ptr<ByteSource> source, std::endian order, std::string name)
      : source_(std::move(source)),
        name_(std::move(name)),
        converter_(iconv_open("UTF-8", order == std::endian::little ? "UTF-16LE" : "UTF-16BE")) {}
  ~Utf16Source() override {
    if (started()) iconv_close(converter_);
  }
  Utf16Source(const Utf16Source&) = delete;
  Utf16Source& operator=(const Utf16Source&) = delete;

  StatusOr<Got> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    if (!started()) return Invalid("{}: this system cannot convert UTF-16; save the file as UTF-8", name_);
    if (ready_.empty()) {
      PAST_ASSIGN_OR_RETURN(const Got got, source_->Read(std::span(input_).subspan(held_), wait));
      if (got.end && held_ > 0) return Invalid("{}: the UTF-16 text is cut short; copy the file again", name_);
      if (got.bytes == 0) return got;
      Convert(held_ + got.bytes);
    }
    const size_t size = ready_.copy(buffer.data(), buffer.size());
    ready_.remove_prefix(size);
    return Got{.bytes = size};
  }

 private:
  bool started() const { return reinterpret_cast<intptr_t>(converter_) != -1; }

  void Convert(size_t size) {
    char* in = input_.data();
    char* out = output_.data();
    size_t room = output_.size();
    while (iconv(converter_, &in, &size, &out, &room) == static_cast<size_t>(-1) && errno == EILSEQ) {
      *out++ = '\xFF';
      --room;
      in += 2;
      size -= 2;
    }
    std::memmove(input_.data(), in, size);
    held_ = size;
    ready_ = {output_.data(), out};
  }

  std::unique_ptr<ByteSource> source_;
  std::string name_;
  iconv_t converter_;
  std::vector<char> input_ = std::vector<char>(kInputBytes);
  size_t held_ = 0;  // The start of a character whose rest has not come.
  std::vector<char> output_ = std::vector<char>(2 * kInputBytes);
  std::string_view ready_;
};

}  // namespace

std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name) {
  return std::make_unique<GzipSource>(std::move(source), std::move(name));
}

std::unique_ptr<ByteSource> Utf16ToUtf8(std::unique_ptr<ByteSource> source, std::endian order, std::string name) {
  return std::make_unique<Utf16Source>(std::move(source), order, std::move(name));
}

}  // namespace past
