// Writing the file of a segment, from several threads at once.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/mutex.h"
#include "graphstore/segment/location_index.h"
#include "graphstore/segment/segment.h"

namespace past::graphstore {

// Consecutive blocks that become one page. For one thread.
class PageDraft {
 public:
  // In the key layout, `addresses` are those of the block's rows.
  void Add(EncodedBlock block, std::span<const Address> addresses);

  bool empty() const { return blocks_.empty(); }
  bool full() const;

 private:
  friend class SegmentFile;

  Page blocks_;
  std::string cores_;
  std::string properties_;
  std::string summaries_;
  std::vector<uint32_t> addresses_;  // Distinct.
  size_t decoded_bytes_ = 0;
};

// The file is created for the first page. Unless Finish succeeds, the destructor removes it.
class SegmentFile {
 public:
  SegmentFile(std::shared_ptr<Database> database, uint64_t id) : database_(std::move(database)), id_(id) {}
  SegmentFile(const SegmentFile&) = delete;
  SegmentFile& operator=(const SegmentFile&) = delete;
  ~SegmentFile();

  // Appends the blocks and their page, and empties the draft. Pages may come in any order.
  StatusOr<PageInfo> Add(PageDraft& draft);

  // Adds entries to the index of location keys, which is written whenever it has grown large.
  Status Add(const LocationIndex& entries);

  // Appends the list, and says where.
  StatusOr<Extent> Add(const KeyList& keys);

  // Syncs the file, and completes `contents` with its size and its indexes.
  StatusOr<std::shared_ptr<const Segment>> Finish(SegmentContents contents);

 private:
  StatusOr<uint64_t> Append(std::string_view bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);  // Gives their offset.
  Status WriteLocations() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<Database> database_;
  const uint64_t id_;
  Mutex mutex_;
  bool to_remove_ ABSL_GUARDED_BY(mutex_) = false;
  Status failure_ ABSL_GUARDED_BY(mutex_);  // After one, the file's size is unknown.
  std::optional<AppendFile> file_ ABSL_GUARDED_BY(mutex_);
  uint64_t size_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t syncing_ ABSL_GUARDED_BY(mutex_) = 0;  // The disk has been told of the bytes before this.
  LocationIndex locations_ ABSL_GUARDED_BY(mutex_);
  std::vector<Extent> location_indexes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
