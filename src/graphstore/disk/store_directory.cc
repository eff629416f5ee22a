#include "graphstore/disk/store_directory.h"

#include <charconv>

#include "base/version.h"

namespace past::graphstore {
namespace {

constexpr std::string_view kFormatPrefix = "PAST store, format ";

}  // namespace

std::string SegmentPath(const std::string& directory, uint64_t segment) {
  return fmt::format("{}/{}/{:016x}.segment", directory, kSegmentDirectory, segment);
}

std::optional<uint64_t> SegmentOfFile(std::string_view name) {
  uint64_t segment = 0;
  std::from_chars(name.data(), name.data() + name.size(), segment, 16);
  return SegmentPath({}, segment).ends_with(PathIn({}, name)) ? std::optional(segment) : std::nullopt;
}

std::string RecordsWatermarkPath(const std::string& directory) {
  return fmt::format("{}/{}/records", directory, kWatermarkDirectory);
}

std::string LogWatermarkPath(const std::string& directory, GraphId graph) {
  return fmt::format("{}/{}/{:016x}", directory, kWatermarkDirectory, static_cast<uint64_t>(graph));
}

StatusOr<uint32_t> ReadStoreFormat(Files files, const std::string& directory) {
  const std::string path = PathIn(directory, kFormatFile);
  if (!files.Exists(path)) {
    if (files.Exists(PathIn(directory, kRocksDirectory)) || files.Exists(PathIn(directory, kLogDirectory)))
      return Corrupt("{} is missing, so the store's format is unknown; restore the directory from a copy", path);
    return Error(StatusCode::kNotFound, "there is no store in {}; `past load` creates one", directory);
  }
  PAST_ASSIGN_OR_RETURN(const std::string text, files.Read(path));
  uint32_t format = 0;
  if (text.starts_with(kFormatPrefix)) std::from_chars(&text[kFormatPrefix.size()], text.data() + text.size(), format);
  if (format == 0) return Corrupt("{} names no format; restore the directory from a copy", path);
  PAST_RETURN_IF_ERROR(Formats{.oldest = kFirstFormat}.Check(format, "the store in " + directory));
  return format;
}

Status WriteStoreFormat(Files files, const std::string& directory, uint32_t format) {
  return files.WriteAtomically(PathIn(directory, kFormatFile), fmt::format("{}{}\n", kFormatPrefix, format));
}

}  // namespace past::graphstore
