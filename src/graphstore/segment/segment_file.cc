#include "graphstore/segment/segment_file.h"

#include <bit>
#include <utility>

#include "codec/bloom_filter.h"

namespace past::graphstore {
namespace {

// Returns the bytes that it has added.
uint32_t AddFrame(std::string_view frame, std::string& out) {
  if (frame.empty()) return 0;
  PutFixed(out, static_cast<FrameSize>(frame.size()));
  out.append(frame);
  return static_cast<uint32_t>(sizeof(FrameSize) + frame.size());
}

PAST_VECTORIZED void AddDistinct(std::span<const Address> addresses, std::vector<uint32_t>& out) {
  out.push_back(static_cast<uint32_t>(addresses[0]));
  for (size_t done = 1; done < addresses.size(); done += 64) {
    const size_t some = std::min<size_t>(64, addresses.size() - done);
    uint64_t changes = 0;
    for (uint64_t i = 0; i < some; ++i)
      changes |= (addresses[done + i] != addresses[done + i - 1] ? uint64_t{1} : 0) << i;
    for (; changes != 0; changes &= changes - 1)
      out.push_back(static_cast<uint32_t>(addresses[done + static_cast<size_t>(std::countr_zero(changes))]));
  }
}

}  // namespace

void PageDraft::Add(EncodedBlock block, std::span<const Address> addresses) {
  block.info.offset = cores_.size();
  block.info.property_offset = properties_.size();
  block.info.bytes = AddFrame(block.core, cores_);
  block.info.property_bytes = AddFrame(block.properties, properties_);
  blocks_.push_back(block.info);
  PutString(summaries_, block.summary);
  decoded_bytes_ += block.info.decoded_key_bytes + block.info.decoded_property_bytes;
  if (!addresses.empty()) AddDistinct(addresses, addresses_);
}

// The limits keep a draft small, and a filter quick to read.
bool PageDraft::full() const {
  constexpr size_t kMostBytes = size_t{2} << 20;
  constexpr size_t kMostDecodedBytes = size_t{64} << 20;
  constexpr size_t kMostAddresses = 65'536;
  return blocks_.size() == kBlocksPerPage || cores_.size() + properties_.size() >= kMostBytes ||
         decoded_bytes_ >= kMostDecodedBytes || addresses_.size() >= kMostAddresses;
}

SegmentFile::~SegmentFile() {
  file_.reset();
  if (to_remove_) database_->DropSegment(id_).IgnoreError();  // The store tries again by itself.
}

StatusOr<uint64_t> SegmentFile::Append(std::string_view bytes) {
  constexpr uint64_t kSyncStep = uint64_t{2} << 20;
  const auto append = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) -> Status {
    if (!file_) {
      to_remove_ = true;
      PAST_ASSIGN_OR_RETURN(file_, database_->CreateSegmentFile(id_));
    }
    PAST_RETURN_IF_ERROR(file_->Append(bytes));
    size_ += bytes.size();
    // The disk works while we encode. It is given whole steps, since a page that is being written cannot be added to.
    const uint64_t ready = (size_ / kSyncStep * kSyncStep) - syncing_;
    return ready > 0 ? file_->StartSync(std::exchange(syncing_, syncing_ + ready), ready) : OkStatus();
  };
  if (failure_.ok()) failure_ = append();
  if (!failure_.ok()) return failure_;
  return size_ - bytes.size();
}

StatusOr<PageInfo> SegmentFile::Add(PageDraft& draft) {
  PageInfo info = PageInfo::Of(draft.blocks_);
  std::string& bytes = draft.cores_;
  bytes.append(draft.properties_);
  info.page_bytes = AddFrame(codec::SealFrame(EncodePage(draft.blocks_), Codec::kNone), bytes);
  if (!draft.addresses_.empty())
    info.filter_bytes = AddFrame(codec::SealFrame(codec::BloomFilter::Of(draft.addresses_), Codec::kNone), bytes);
  if (info.property_bytes > 0) info.summary_bytes = AddFrame(codec::SealFrame(draft.summaries_, Codec::kLz4), bytes);
  MutexLock lock(mutex_);
  PAST_ASSIGN_OR_RETURN(info.offset, Append(bytes));
  lock.Unlock();

  info.property_offset = info.offset + info.bytes;
  for (BlockInfo& block : draft.blocks_) {
    block.offset += info.offset;
    block.property_offset += info.property_offset;
  }
  CachePage(*database_, id_, info, std::make_shared<const Page>(draft.blocks_));
  for (std::string* buffer : {&draft.cores_, &draft.properties_, &draft.summaries_}) buffer->clear();
  draft.blocks_.clear();
  draft.addresses_.clear();
  draft.decoded_bytes_ = 0;
  return info;
}

Status SegmentFile::Add(const LocationIndex& entries) {
  constexpr size_t kMostEntries = size_t{1} << 17;
  const MutexLock lock(mutex_);
  locations_.insert(locations_.end(), entries.begin(), entries.end());
  return locations_.size() < kMostEntries ? OkStatus() : WriteLocations();
}

StatusOr<Extent> SegmentFile::Add(const KeyList& keys) {
  std::string bytes;
  AddFrame(keys.Encode(), bytes);
  const MutexLock lock(mutex_);
  PAST_ASSIGN_OR_RETURN(const uint64_t offset, Append(bytes));
  return Extent{.offset = offset, .bytes = bytes.size()};
}

Status SegmentFile::WriteLocations() {
  if (locations_.empty()) return OkStatus();
  std::string bytes;
  AddFrame(EncodeLocationIndex(locations_), bytes);
  locations_.clear();
  PAST_ASSIGN_OR_RETURN(const uint64_t offset, Append(bytes));
  location_indexes_.push_back({.offset = offset, .bytes = bytes.size()});
  return OkStatus();
}

StatusOr<std::shared_ptr<const Segment>> SegmentFile::Finish(SegmentContents contents) {
  const MutexLock lock(mutex_);
  if (!file_) return nullptr;
  AppendFile& file = *file_;
  PAST_RETURN_IF_ERROR(WriteLocations());
  PAST_RETURN_IF_ERROR(file.Sync());
  file_.reset();
  contents.file_bytes = size_;
  contents.location_indexes = std::move(location_indexes_);
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Segment> segment, Segment::Open(database_, id_, std::move(contents)));
  to_remove_ = false;
  return segment;
}

}  // namespace past::graphstore
