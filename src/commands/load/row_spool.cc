#include "commands/load/row_spool.h"

#include <cerrno>

#include <unistd.h>

#include "codec/packed_batch.h"
#include "formats/input/descriptor.h"
#include "formats/output/output.h"

namespace past::commands {
namespace {

// A request is sent once it has so much. It may then have one bucket more.
constexpr size_t kRequestRows = 131'072;
constexpr size_t kRequestBytes = size_t{16} << 20;

}  // namespace

Status RowSpool::Add(const EdgeBatch& rows) {
  std::array<Column<uint32_t>, kBuckets> chosen;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    constexpr uint64_t kMixer = 0x9E3779B97F4A7C15;
    const uint64_t hash = KeyHash(rows.objects[row], rows.strings());
    const uint64_t range = (hash * kRanges) >> 32;
    const uint64_t moment = ((hash + static_cast<uint64_t>(rows.times[row])) * kMixer) >> 32;
    chosen[(range * kBucketsInRange) + (moment % kBucketsInRange)].push_back(row);
  }
  const MutexLock lock(mutex_);
  if (!file_) file_.reset(std::tmpfile());
  if (!file_) return formats::FileError(errno, "make", "a temporary file for the rows");
  const formats::Output write = formats::DescriptorOutput(fileno(file_.get()), "a temporary file for the rows");
  for (size_t bucket = 0; bucket < kBuckets; ++bucket) {
    if (chosen[bucket].empty()) continue;
    const std::string packed = codec::PackBatch(rows.Gather(chosen[bucket]));
    PAST_RETURN_IF_ERROR(write(packed));
    buckets_[bucket].push_back({.offset = size_, .bytes = packed.size()});
    size_ += std::ssize(packed);
  }
  return OkStatus();
}

StatusOr<EdgeBatch> RowSpool::ReadBucket(size_t bucket) const {
  EdgeBatch all;
  std::string packed;
  for (const Piece piece : buckets_[bucket]) {
    packed.resize(piece.bytes);
    if (pread(fileno(file_.get()), packed.data(), packed.size(), piece.offset) != std::ssize(packed))
      return formats::FileError(errno, "read", "a temporary file for the rows");
    PAST_ASSIGN_OR_RETURN(const EdgeBatch rows, codec::UnpackBatch(packed));
    all.Append(rows);
  }
  return all;
}

Status RowSpool::ForEachRequest(const std::function<Status(const EdgeBatch&)>& send) {
  const MutexLock lock(mutex_);
  EdgeBatch request;
  for (size_t bucket = 0; bucket < kBuckets; ++bucket) {
    PAST_ASSIGN_OR_RETURN(const EdgeBatch rows, ReadBucket(bucket));
    request.Append(rows);
    if (request.size() >= kRequestRows || request.MemoryBytes() >= kRequestBytes)
      PAST_RETURN_IF_ERROR(send(std::exchange(request, {})));
  }
  return request.empty() ? OkStatus() : send(request);
}

}  // namespace past::commands
