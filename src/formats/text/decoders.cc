#include "formats/text/decoders.h"

#include <algorithm>
#include <cerrno>
#include <optional>
#include <utility>
#include <vector>

#include <absl/strings/str_split.h>
#include <iconv.h>
#include <zlib.h>

#include "base/column.h"
#include "base/text.h"
#include "formats/text/chunk_reader.h"

namespace past::formats {
namespace {

constexpr size_t kInputBytes = size_t{64} << 10;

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
  std::vector<char> input_ = std::vector<char>(kInputBytes);
  z_stream stream_{};
  bool started_;
  bool within_member_ = true;
  bool filled_ = false;
};

class Converter {
 public:
  explicit Converter(const std::string& encoding)
      : handle_(iconv_open("UTF-8", encoding.c_str())),
        unit_bytes_(Lowercase(encoding).starts_with("utf-16") ? 2 : 1) {}
  ~Converter() {
    if (started()) iconv_close(handle_);
  }
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;

  bool started() const { return reinterpret_cast<intptr_t>(handle_) != -1; }

  // Converts and consumes `input`, except for an incomplete character at its end.
  std::string Convert(std::string& input) {
    constexpr size_t kMostGrowth = 12;  // One byte of TSCII can be four characters.
    std::string output((kMostGrowth * input.size()) + kMostGrowth, '\0');
    char* in = input.data();
    char* out = output.data();
    size_t size = input.size();
    size_t room = output.size();
    while (iconv(handle_, &in, &size, &out, &room) == static_cast<size_t>(-1) && errno == EILSEQ && size > 0) {
      const size_t skipped = std::min(unit_bytes_, size);
      *out++ = '\xFF';
      --room;
      in += skipped;
      size -= skipped;
    }
    input.erase(0, input.size() - size);
    output.resize(output.size() - room);
    return output;
  }

 private:
  iconv_t handle_;
  size_t unit_bytes_;
};

// The base of sources that convert text. It buffers unconverted input and unread output.
class TextSource : public ByteSource {
 protected:
  TextSource(std::unique_ptr<ByteSource> from, const std::string& encoding, std::string file)
      : source(std::move(from)), name(std::move(file)), converter(encoding) {}

  StatusOr<ReadResult> ReadInput(std::chrono::milliseconds wait) {
    const size_t held = input.size();
    input.resize(held + kInputBytes);
    PAST_ASSIGN_OR_RETURN(const ReadResult got, source->Read(std::span(input).subspan(held), wait));
    input.resize(held + got.bytes);
    return got;
  }

  bool has_output() const { return given_ < output_.size(); }

  void SetOutput(std::string output) {
    output_ = std::move(output);
    given_ = 0;
  }

  ReadResult GiveOutput(std::span<char> buffer) {
    const size_t size = output_.copy(buffer.data(), buffer.size(), given_);
    given_ += size;
    return {.bytes = size};
  }

  std::unique_ptr<ByteSource> source;
  std::string name;
  Converter converter;
  std::string input;

 private:
  std::string output_;
  size_t given_ = 0;
};

class ConvertedSource final : public TextSource {
 public:
  ConvertedSource(std::unique_ptr<ByteSource> from, std::string encoding, std::string file)
      : TextSource(std::move(from), encoding, std::move(file)), encoding_(std::move(encoding)) {}

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    if (!converter.started()) {
      return Invalid("{}", Advice("{}: this system knows no encoding {}; `iconv --list` has the names for {encoding}",
                                  name, Quoted(encoding_)));
    }
    if (!has_output()) {
      PAST_ASSIGN_OR_RETURN(const ReadResult got, ReadInput(wait));
      if (got.end && !input.empty())
        return Invalid("{}: the {} text is cut short; copy the file again", name, encoding_);
      if (got.bytes == 0) return got;
      SetOutput(converter.Convert(input));
    }
    return GiveOutput(buffer);
  }

 private:
  std::string encoding_;
};

bool IsBeyondAscii(char c) { return static_cast<uint8_t>(c) >= 0x80; }

PAST_VECTORIZED bool IsAscii(std::string_view text) {
  uint8_t all = 0;
  for (const char c : text) all |= static_cast<uint8_t>(c);
  return all < 0x80;
}

// The first line that goes beyond ASCII and is UTF-8. Text in another encoding is hardly ever so by chance.
std::optional<std::string_view> FindUtf8Line(std::string_view text) {
  for (const absl::string_view part :
       absl::StrSplit(absl::string_view(text.data(), text.size()), absl::ByAnyChar("\r\n"))) {
    const std::string_view line(part.data(), part.size());
    if (!IsAscii(line) && IsUtf8(line)) return line;
  }
  return std::nullopt;
}

std::string_view FirstFieldBeyondAscii(std::string_view text) {
  constexpr std::string_view kBorders = "\r\n\t;,|\"";
  const auto at = static_cast<size_t>(std::ranges::find_if(text, IsBeyondAscii) - text.begin());
  const size_t begin = text.find_last_of(kBorders, at) + 1;
  return text.substr(begin, text.find_first_of(kBorders, at) - begin);
}

// ASCII and UTF-8 are read straight into the caller's buffer. Other text is judged and converted by whole lines.
class DetectingSource final : public TextSource {
 public:
  DetectingSource(std::unique_ptr<ByteSource> from, std::string file, std::function<void(std::string_view)> guessed)
      : TextSource(std::move(from), "WINDOWS-1252", std::move(file)), guessed_(std::move(guessed)) {}

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds wait) override {
    if (has_output()) return GiveOutput(buffer);
    if (ended_) return ReadResult{.end = true};
    if (state_ == State::kUtf8) return source->Read(buffer, wait);
    if (state_ == State::kAscii) {
      PAST_ASSIGN_OR_RETURN(const ReadResult got, source->Read(buffer, wait));
      if (IsAscii({buffer.data(), got.bytes})) return got;
      input.assign(buffer.data(), got.bytes);
      state_ = State::kUndecided;
    } else {
      PAST_ASSIGN_OR_RETURN(const ReadResult got, ReadInput(wait));
      ended_ = got.end;
      if (got.bytes == 0 && !ended_) return got;
    }
    PAST_ASSIGN_OR_RETURN(std::string lines, TakeLines());
    SetOutput(std::move(lines));
    return GiveOutput(buffer);
  }

 private:
  enum class State : uint8_t { kAscii, kUndecided, kUtf8, kWindows1252 };

  // Removes the whole lines from `input`, and returns them as UTF-8.
  StatusOr<std::string> TakeLines() {
    // An overlong line is passed on unfinished; ChunkReader will refuse it.
    const size_t size = ended_ || input.size() > kMaxRecordBytes ? input.size() : input.find_last_of("\r\n") + 1;
    std::string lines = input.substr(0, size);
    input.erase(0, size);
    if (IsAscii(lines)) return lines;
    if (const auto utf8 = FindUtf8Line(lines); utf8 || !converter.started()) {
      if (state_ == State::kWindows1252) {
        return Invalid(
            "{}",
            Advice("{} began as Windows-1252, but {} is UTF-8; save it in one encoding, or name one with {encoding}",
                   name, Quoted(FirstFieldBeyondAscii(utf8.value_or("")))));
      }
      state_ = State::kUtf8;
      return lines + std::exchange(input, {});
    }
    std::string converted = converter.Convert(lines);
    if (std::exchange(state_, State::kWindows1252) != State::kWindows1252 && guessed_) {
      guessed_(FirstFieldBeyondAscii(converted));
    }
    return converted;
  }

  std::function<void(std::string_view)> guessed_;
  State state_ = State::kAscii;
  bool ended_ = false;
};

}  // namespace

std::unique_ptr<ByteSource> Gunzip(std::unique_ptr<ByteSource> source, std::string name) {
  return std::make_unique<GzipSource>(std::move(source), std::move(name));
}

std::unique_ptr<ByteSource> ToUtf8(std::unique_ptr<ByteSource> source, std::string encoding, std::string name) {
  return std::make_unique<ConvertedSource>(std::move(source), std::move(encoding), std::move(name));
}

std::unique_ptr<ByteSource> Utf8OrWindows1252(std::unique_ptr<ByteSource> source, std::string name,
                                              std::function<void(std::string_view)> guessed) {
  return std::make_unique<DetectingSource>(std::move(source), std::move(name), std::move(guessed));
}

}  // namespace past::formats
