#include "http/tile_archive.h"

#include <absl/strings/numbers.h>
#include <absl/strings/strip.h>

#include "base/bytes.h"
#include "base/text.h"

namespace past::http {
namespace {

using graphstore::Extent;

// The header, as in https://github.com/protomaps/PMTiles/blob/main/spec/v3/spec.md.
constexpr size_t kHeaderBytes = 127;
constexpr size_t kVersionAt = 7;
constexpr size_t kSectionsAt = 8;  // The offsets and lengths of the root, the metadata, the leaves and the tiles.
constexpr size_t kSections = 4;
constexpr size_t kDirectoryCompressionAt = 97;
constexpr size_t kTileCompressionAt = 98;
constexpr size_t kTileTypeAt = 99;
constexpr uint8_t kGzip = 2;  // Those above it are Brotli and zstd.
constexpr uint8_t kMvt = 1;
constexpr uint8_t kAvif = 5;  // Those in between are PNG, JPEG and WebP.

constexpr uint64_t kBytesPerRead = uint64_t{256} << 10;

Status CheckArchiveHeader(std::string_view header, uint64_t file_bytes) {
  if (header.starts_with("SQLite format 3")) return Invalid("it is MBTiles; `pmtiles convert` makes PMTiles of it");
  if (!header.starts_with("PMTiles")) return Invalid("it is not a PMTiles file of version 3");
  const auto cut_short = [] { return Invalid("it is cut short; copy it again"); };
  if (header.size() < kHeaderBytes) return cut_short();
  const auto byte = [&](size_t at) { return static_cast<uint8_t>(header[at]); };
  if (byte(kVersionAt) != 3) return Invalid("it has version {} of PMTiles, and not 3", byte(kVersionAt));
  ByteReader sections(header.substr(kSectionsAt));
  for (size_t section = 0; section < kSections; ++section) {
    const Extent extent{.offset = sections.Fixed<uint64_t>(), .bytes = sections.Fixed<uint64_t>()};
    if (extent.bytes > file_bytes || extent.offset > file_bytes - extent.bytes) return cut_short();
  }
  if (byte(kDirectoryCompressionAt) > kGzip || byte(kTileCompressionAt) > kGzip)
    return Invalid("its compression is not gzip, which is the only one that the console reads");
  if (byte(kTileTypeAt) < kMvt || byte(kTileTypeAt) > kAvif)
    return Invalid("its tiles are not MVT, PNG, JPEG, WebP or AVIF");
  return OkStatus();
}

// The part of the file that a Range header asks for, which is empty if it lies beyond the end. Nothing if the header is
// not one range of bytes.
std::optional<Extent> RequestedExtent(absl::string_view range, uint64_t file_bytes) {
  if (!absl::ConsumePrefix(&range, "bytes=")) return std::nullopt;
  uint64_t first = 0;
  uint64_t last = UINT64_MAX;
  if (absl::ConsumePrefix(&range, "-")) {
    uint64_t suffix = 0;
    if (!absl::SimpleAtoi(range, &suffix)) return std::nullopt;
    first = file_bytes - std::min(suffix, file_bytes);
  } else {
    const size_t dash = range.find('-');
    if (dash == absl::string_view::npos || !absl::SimpleAtoi(range.substr(0, dash), &first)) return std::nullopt;
    if (dash + 1 < range.size() && (!absl::SimpleAtoi(range.substr(dash + 1), &last) || last < first))
      return std::nullopt;
  }
  if (first >= file_bytes) return Extent();
  return Extent{.offset = first, .bytes = std::min(last, file_bytes - 1) - first + 1};
}

}  // namespace

StatusOr<TileArchive> TileArchive::Open(const std::string& path) {
  const graphstore::Files files;
  PAST_ASSIGN_OR_RETURN(const std::string real_path, files.RealPath(path));
  const std::optional<graphstore::FileInfo> info = files.Stat(real_path);
  if (!info || !info->is_regular) return Invalid("there is no file {}", Quoted(path));
  if (info->bytes == 0) return Invalid("{} is empty", Quoted(path));
  PAST_ASSIGN_OR_RETURN(graphstore::ReadableFile file, files.OpenToSeek(real_path));
  std::string buffer;
  PAST_ASSIGN_OR_RETURN(const std::string_view start,
                        file.Read({.bytes = std::min(info->bytes, kBytesPerRead)}, buffer));
  PAST_RETURN_IF_ERROR(Annotate(CheckArchiveHeader(start, info->bytes), Quoted(path)));
  return TileArchive(std::move(file), info->bytes,
                     fmt::format("\"{:x}-{:x}\"", info->bytes, std::hash<std::string_view>()(start)));
}

StatusOr<observe::HttpResponse> TileArchive::Answer(std::string_view range) const {
  observe::HttpResponse response{.content_type = "application/vnd.pmtiles",
                                 .headers = {{"Accept-Ranges", "bytes"}, {"ETag", tag_}}};
  const std::optional<Extent> part = RequestedExtent({range.data(), range.size()}, bytes_);
  if (part && part->bytes == 0) {
    response.status = 416;
    response.headers["Content-Range"] = fmt::format("bytes */{}", bytes_);
    return response;
  }
  const Extent extent = part.value_or(Extent{.bytes = bytes_});
  const uint64_t end = extent.offset + extent.bytes;
  if (part) {
    response.status = 206;
    response.headers["Content-Range"] = fmt::format("bytes {}-{}/{}", extent.offset, end - 1, bytes_);
  }
  const auto send_all = [file = file_, extent, end](const observe::HttpSink& send) -> Status {
    std::string buffer;
    for (uint64_t at = extent.offset; at < end; at += kBytesPerRead) {
      PAST_ASSIGN_OR_RETURN(const std::string_view bytes,
                            file.Read({.offset = at, .bytes = std::min(kBytesPerRead, end - at)}, buffer));
      PAST_RETURN_IF_ERROR(send(bytes));
    }
    return OkStatus();
  };
  if (extent.bytes > kBytesPerRead) {
    response.rest = send_all;
    return response;
  }
  PAST_RETURN_IF_ERROR(send_all([&](std::string_view bytes) {
    response.body = bytes;
    return OkStatus();
  }));
  return response;
}

}  // namespace past::http
