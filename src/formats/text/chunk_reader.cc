#include "formats/text/chunk_reader.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "base/clock.h"
#include "formats/tables/schema.h"

namespace past::formats {
namespace {

using std::chrono::milliseconds;

constexpr size_t kSampleBytes = size_t{256} << 10;

// Rows from a pipe are gathered into a chunk until the pipe is silent for kPause, or for kGathering at most.
constexpr milliseconds kPause{2};
constexpr milliseconds kGathering{50};

}  // namespace

ChunkReader::ChunkReader(std::unique_ptr<ByteSource> utf8, Options options)
    : options_(std::move(options)), source_(std::move(utf8)), buffer_(PaddedCopy("")) {
  options_.chunk_bytes = std::clamp<size_t>(options_.chunk_bytes, 1, kMaxRecordBytes);
}

StatusOr<Chunk> ChunkReader::Sample(const std::function<bool(const Chunk&)>& enough) {
  for (size_t wanted = kSampleBytes;;) {
    PAST_RETURN_IF_ERROR(Fill(wanted, std::nullopt).status());
    const WholeRecords whole = FindWholeRecords(pending(wanted), {});
    const bool full = size_ >= wanted;
    Chunk sample{.bytes = PaddedCopy(pending(whole.bytes)),
                 .lines = whole.lines,
                 .is_unterminated = is_unterminated_ && whole.bytes == size_};
    if (ended_ || (whole.bytes > 0 && (full || enough(sample)))) return sample;
    if (size_ >= kMaxRecordBytes) {
      return Invalid("{}:1: the line is longer than 4 MiB; is this CSV or JSON?", options_.name);
    }
    if (full) wanted = kMaxRecordBytes;
  }
}

Status ChunkReader::Start(size_t skipped_bytes, const Schema& schema) {
  // One byte more shows whether a last CR is half of a CRLF.
  if (size_ < skipped_bytes) PAST_RETURN_IF_ERROR(Fill(skipped_bytes + 1, std::nullopt).status());
  Take(FindWholeRecords(pending(skipped_bytes), {}));
  syntax_ = schema.syntax;
  return OkStatus();
}

StatusOr<std::shared_ptr<const Chunk>> ChunkReader::Next(std::optional<milliseconds> timeout) {
  PAST_RETURN_IF_ERROR(options_.check());
  // Records that are already buffered from a pipe are returned without waiting for more.
  bool read = !options_.is_pipe;
  for (size_t wanted = options_.chunk_bytes;; read = true) {
    if (read) {
      PAST_ASSIGN_OR_RETURN(const bool came, Fill(wanted, timeout));
      if (!came) return nullptr;
    }
    const WholeRecords whole = FindWholeRecords(pending(wanted), syntax_);
    if (whole.bytes > 0) return std::make_shared<const Chunk>(Take(whole));
    if (ended_ && size_ == 0) return nullptr;
    if (ended_ && size_ <= wanted) return std::make_shared<const Chunk>(Take(FindWholeRecords(pending(size_), {})));
    if (size_ < wanted) continue;
    if (wanted >= kMaxRecordBytes) {
      return Invalid("{}:{}: the row is longer than 4 MiB; is a quote left open?", options_.name, line_);
    }
    wanted = std::min(2 * wanted, kMaxRecordBytes);
  }
}

// Reads until `wanted` bytes are buffered or the text ends. On a pipe, it also stops at a pause after some bytes have
// arrived. False if `timeout` passes with no bytes.
StatusOr<bool> ChunkReader::Fill(size_t wanted, std::optional<milliseconds> timeout) {
  const size_t before = size_;
  auto since = SystemClock().Now();
  while (size_ < wanted && !ended_) {
    const bool waiting = size_ == before;
    PAST_ASSIGN_OR_RETURN(const ByteSource::ReadResult got, ReadOnce(wanted, waiting ? kPollInterval : kPause));
    if (!options_.is_pipe) continue;
    const auto now = SystemClock().Now();
    if (waiting && got.silent && timeout && now - since >= *timeout) return false;
    if (waiting && size_ > before) since = now;
    if (!waiting && (got.silent || now - since >= kGathering)) break;
  }
  return true;
}

StatusOr<ByteSource::ReadResult> ChunkReader::ReadOnce(size_t wanted, milliseconds wait) {
  PAST_RETURN_IF_ERROR(options_.check());
  if (buffer_.size() < wanted + kTextPadding) buffer_ = PaddedCopy(pending(size_), wanted);
  PAST_ASSIGN_OR_RETURN(const ByteSource::ReadResult got,
                        source_->Read({buffer_.data() + size_, wanted - size_}, wait));
  size_ += got.bytes;
  if (size_ > 0 && std::exchange(cut_after_cr_, false) && buffer_[0] == '\n') {
    std::memmove(buffer_.data(), buffer_.data() + 1, --size_);
  }
  ended_ = got.end;
  if (ended_ && size_ > 0 && buffer_[size_ - 1] != '\n') {
    is_unterminated_ = buffer_[size_ - 1] != '\r';
    buffer_[size_++] = '\n';
  }
  std::memset(buffer_.data() + size_, 0, kTextPadding);
  return got;
}

Chunk ChunkReader::Take(WholeRecords whole) {
  Chunk chunk{.first_line = line_, .lines = whole.lines, .is_unterminated = is_unterminated_ && whole.bytes == size_};
  line_ += whole.lines;
  if (whole.bytes > 0) cut_after_cr_ = whole.bytes == size_ && buffer_[size_ - 1] == '\r';
  const std::string_view rest = pending(size_).substr(whole.bytes);
  if (whole.bytes >= buffer_.size() / 2) {
    chunk.bytes = std::exchange(buffer_, PaddedCopy(rest, options_.chunk_bytes));
    chunk.bytes.resize(whole.bytes + kTextPadding);
  } else {
    // A few rows must not keep a large buffer alive.
    chunk.bytes = PaddedCopy(pending(whole.bytes));
    std::memmove(buffer_.data(), rest.data(), rest.size() + kTextPadding);
  }
  size_ = rest.size();
  return chunk;
}

}  // namespace past::formats
