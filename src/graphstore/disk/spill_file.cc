#include "graphstore/disk/spill_file.h"

#include "base/runtime.h"
#include "codec/frame.h"
#include "graphstore/disk/store_directory.h"

namespace past::graphstore {

StatusOr<SpillFile> SpillFile::Create(Database& database) {
  const Files& files = database.files();
  const std::string path = fmt::format("{}/{}/{:016x}.spill", database.directory(), kDraftDirectory, RandomId());
  PAST_ASSIGN_OR_RETURN(AppendFile out, files.Create(path));
  StatusOr<ReadableFile> in = files.OpenToSeek(path);
  PAST_RETURN_IF_ERROR(files.Remove(path));
  PAST_RETURN_IF_ERROR(in.status());
  return SpillFile(database, std::move(out), *std::move(in));
}

StatusOr<Extent> SpillFile::Append(std::string_view payload) {
  constexpr uint64_t kLeftFreeBytes = uint64_t{1} << 30;
  if (database_->files().FreeBytes(database_->directory()).value_or(kLeftFreeBytes) < kLeftFreeBytes)
    return Error(StatusCode::kResourceExhausted, "the disk has no room for a query's temporary file");
  const std::string frame = codec::SealFrame(payload, Codec::kLz4);
  PAST_RETURN_IF_ERROR(out_.Append(frame));
  PAST_RETURN_IF_ERROR(out_.Flush());
  return Extent{.offset = std::exchange(size_, size_ + frame.size()), .bytes = frame.size()};
}

StatusOr<std::string_view> SpillFile::Read(Extent extent) {
  StatusOr<std::string_view> bytes = in_.Read(extent, frame_);
  if (bytes.ok()) bytes = codec::OpenFrame(*bytes, inflated_);
  // Not DATA_LOSS, which would start a repair of the graph.
  if (bytes.ok()) return bytes;
  return Error(StatusCode::kInternal, "cannot read a query's temporary file: {}", MessageOf(bytes.status()));
}

}  // namespace past::graphstore
