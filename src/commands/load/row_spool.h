// The rows of a load, kept until all have been read, for requests that compare them with the stored edges.
#pragma once

#include <array>
#include <cstdio>
#include <functional>
#include <memory>
#include <vector>

#include "base/mutex.h"
#include "base/status.h"
#include "model/edge_batch.h"

namespace past::commands {

// Rows that share an object and a time go in one request, wherever they stood in the files, as a replacement needs.
// They are sorted into buckets for that, in a temporary file with no name.
class RowSpool {
 public:
  // Any number of threads may call it at once.
  Status Add(const EdgeBatch& rows);

  // Gives all the rows, in batches that each fit a request.
  Status ForEachRequest(const std::function<Status(const EdgeBatch&)>& send);

 private:
  // A request keeps to a narrow range of object hashes, so that the server compares a stored row with few requests.
  // Within a range, rows are spread by their times too, since one object may have most of them.
  static constexpr size_t kRanges = 32;
  static constexpr size_t kBucketsInRange = 64;
  static constexpr size_t kBuckets = kRanges * kBucketsInRange;

  struct Piece {
    off_t offset = 0;
    size_t bytes = 0;
  };

  StatusOr<EdgeBatch> ReadBucket(size_t bucket) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_ ABSL_GUARDED_BY(mutex_){nullptr, std::fclose};
  off_t size_ ABSL_GUARDED_BY(mutex_) = 0;
  std::array<std::vector<Piece>, kBuckets> buckets_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::commands
