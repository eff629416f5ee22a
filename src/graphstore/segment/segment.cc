#include "graphstore/segment/segment.h"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "codec/bloom_filter.h"
#include "codec/frame.h"
#include "codec/property_columns.h"
#include "codec/property_sets.h"
#include "graphstore/segment/location_index.h"

namespace past::graphstore {

void CachePage(Database& database, uint64_t segment, const PageInfo& info, std::shared_ptr<const Page> page) {
  const size_t bytes = page->capacity() * sizeof(BlockInfo);
  database.cache().Insert({segment, info.page().offset}, std::move(page), bytes);
}

StatusOr<std::shared_ptr<const Segment>> Segment::Open(std::shared_ptr<Database> database, uint64_t id,
                                                       SegmentContents contents) {
  std::shared_ptr<OpenFiles::File> file;
  if (contents.first_format_blocks.empty()) {
    PAST_ASSIGN_OR_RETURN(file, database->OpenSegmentFile(id));
  }
  return std::shared_ptr<const Segment>(new Segment(std::move(database), id, std::move(contents), std::move(file)));
}

Segment::Segment(std::shared_ptr<Database> database, uint64_t id, SegmentContents contents,
                 std::shared_ptr<OpenFiles::File> file)
    : database_(std::move(database)), id_(id), contents_(std::move(contents)), file_(std::move(file)) {
  size_t bytes = (pages().size() * sizeof(PageInfo)) + (contents_.first_format_blocks.size() * sizeof(BlockInfo));
  for (const Lane& lane : contents_.lanes) bytes += lane.hashes.capacity() * sizeof(uint32_t);
  charge_.Set(bytes);
  for (const PageInfo& page : pages()) {
    rows_ += page.rows;
    block_count_ += page.blocks;
    core_bytes_ += page.bytes;
    min_time_ = std::min(min_time_, page.min_time);
    max_time_ = std::max(max_time_, page.max_time);
    mean_block_span_ += page.mean_block_span / std::ssize(pages());
  }
}

Segment::~Segment() {
  if (!retired_) return;
  for (const PageInfo& info : pages()) {
    for (const Extent cached : {info.page(), info.filter(), info.summaries()})
      database_->cache().Erase({id_, cached.offset});
  }
  file_.reset();
  if (const Status status = database_->DropSegment(id_); !status.ok())
    spdlog::warn("the files of segment {} stay until the disk works again: {}", id_, MessageOf(status));
}

Status Segment::Blame(uint64_t offset, const Status& status) const {
  if (absl::IsDataLoss(status)) {
    suspect_ = true;
    database_->NoteDamagedRead();
  }
  return Annotate(status, fmt::format("cannot read block {} of segment {} in the {} layout", offset, id_,
                                      NameOf(contents_.layout)));
}

StatusOr<std::string_view> Segment::ReadFrame(Extent extent, BlockBuffer& buffer) const {
  const auto read = [&]() -> StatusOr<std::string_view> {
    if (!file_) return database_->ReadFirstFormatBlock(id_, extent.offset, buffer.stored);
    if (extent.bytes > contents_.file_bytes) return Corrupt("it is larger than its file");
    const StatusOr<ReadableFile> file = file_->Open();
    // Such as a lack of descriptors, which says nothing about the data.
    if (absl::IsInternal(file.status())) return Status(StatusCode::kUnavailable, file.status().message());
    PAST_RETURN_IF_ERROR(file.status());
    const Instant began = SystemClock().Now();
    PAST_ASSIGN_OR_RETURN(const std::string_view stored, file->Read(extent, buffer.stored));
    database_->cold_reads().Note(extent.bytes, SystemClock().Now() - began);
    ByteReader in(stored);
    const auto size = in.Fixed<FrameSize>();
    if (size != in.rest().size()) return Corrupt("its size does not match");
    return in.rest();
  };
  StatusOr<std::string_view> bytes = read();
  if (bytes.ok()) bytes = codec::OpenFrame(*bytes, buffer.inflated);
  // An unreadable sector is as lost as one that returns wrong bytes, so both are DATA_LOSS.
  if (absl::IsInternal(bytes.status())) bytes = Corrupt("{}", MessageOf(bytes.status()));
  if (!bytes.ok()) return Blame(extent.offset, bytes.status());
  return bytes;
}

StatusOr<Page> Segment::LoadPage(const PageInfo& info) const {
  if (is_first_format()) {
    const auto first =
        contents_.first_format_blocks.begin() + ((&info - pages().data()) * std::ptrdiff_t{kBlocksPerPage});
    return Page(first, first + info.blocks);
  }
  BlockBuffer buffer;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(info.page(), buffer));
  StatusOr<Page> page = DecodePage(payload, info);
  if (!page.ok()) return Blame(info.page().offset, page.status());
  return page;
}

StatusOr<std::shared_ptr<const Page>> Segment::ReadPage(const PageInfo& info) const {
  const bool is_cached = file_ && left_out_.empty();
  if (is_cached) {
    if (auto cached = database_->cache().Find<Page>({id_, info.page().offset})) return cached;
  }
  const auto is_left_out = [&](const BlockInfo& block) { return std::ranges::binary_search(left_out_, block.offset); };
  if (info.rows == 0) return std::make_shared<const Page>();
  PAST_ASSIGN_OR_RETURN(Page blocks, LoadPage(info));
  std::erase_if(blocks, is_left_out);
  auto page = std::make_shared<const Page>(std::move(blocks));
  if (is_cached) CachePage(*database_, id_, info, page);
  return page;
}

StatusOr<std::shared_ptr<const std::vector<std::string>>> Segment::ReadSummaries(const PageInfo& info) const {
  using Summaries = std::vector<std::string>;
  if (info.summary_bytes == 0) return std::make_shared<const Summaries>(info.blocks);
  const LruCache::Key key(id_, info.summaries().offset);
  if (auto cached = database_->cache().Find<Summaries>(key)) return cached;
  BlockBuffer buffer;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(info.summaries(), buffer));
  auto summaries = std::make_shared<Summaries>(info.blocks);
  ByteReader in(payload);
  for (std::string& summary : *summaries) summary = in.String();
  if (!in.ok()) return Blame(key.second, Corrupt("its summaries are malformed"));
  database_->cache().Insert(key, summaries, payload.size() + (info.blocks * sizeof(std::string)));
  return summaries;
}

StatusOr<bool> Segment::MayHave(const PageInfo& info, Address address) const {
  if (info.filter_bytes == 0) return true;
  const LruCache::Key key(id_, info.filter().offset);
  std::shared_ptr<const std::string> filter = database_->cache().Find<std::string>(key);
  if (!filter) {
    BlockBuffer buffer;
    PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(info.filter(), buffer));
    filter = std::make_shared<const std::string>(payload);
    database_->cache().Insert(key, filter, payload.size());
  }
  return codec::BloomFilter(*filter).MayHave(static_cast<uint32_t>(address));
}

void Segment::NoteLookup(bool found) const {
  constexpr int kLimit = 16;
  const int before = misses_.load(std::memory_order_relaxed);
  const int after = std::clamp(before + (found ? -1 : 1), -kLimit, kLimit);
  if (after != before) misses_.store(after, std::memory_order_relaxed);
}

void Segment::Prefetch(Extent extent) const {
  if (!file_ || extent.bytes == 0) return;
  if (const StatusOr<ReadableFile> file = file_->Open(); file.ok()) file->Prefetch(extent);
}

void Segment::PrefetchPage(const PageInfo& info) const {
  if (file_ && !database_->cache().Find<Page>({id_, info.page().offset})) Prefetch(info.page());
}

StatusOr<Block> Segment::ReadCore(const BlockInfo& block, BlockBuffer& buffer) const {
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(block.core(), buffer));
  StatusOr<Block> parsed = Block::Parse(payload, contents_.layout);
  if (!parsed.ok()) return Blame(block.offset, parsed.status());
  if (parsed->columns().size() != block.rows)
    return Blame(block.offset, Corrupt("it is not the block that the directory lists"));
  return parsed;
}

Status Segment::ReadProperties(const BlockInfo& block, std::span<const uint32_t> rows, BlockBuffer& buffer,
                               EdgeBatch& out) const {
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(block.properties(), buffer));
  ByteReader in(payload);
  const auto apply = [&](const auto& properties) { return in.ok() && properties.ApplyTo(rows, out); };
  const bool sound = is_first_format() ? apply(codec::PropertySets::Parse(in, block.rows))
                                       : apply(codec::PropertyColumns::Parse(in, block.rows));
  return sound ? OkStatus() : Blame(block.property_offset, Corrupt("its properties are malformed"));
}

Status Segment::FindLocation(uint32_t key_hash, std::vector<AddressRange>& regions) const {
  BlockBuffer buffer;
  for (const Extent index : contents_.location_indexes) {
    PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(index, buffer));
    if (const Status status = FindInLocationIndex(payload, key_hash, regions); !status.ok())
      return Blame(index.offset, status);
  }
  return OkStatus();
}

StatusOr<KeyList> Segment::ReadKeyList(Extent list) const {
  BlockBuffer buffer;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadFrame(list, buffer));
  StatusOr<KeyList> keys = KeyList::Decode(payload);
  if (!keys.ok()) return Blame(list.offset, keys.status());
  return keys;
}

Status Segment::VerifyBlock(const BlockInfo& block, BlockBuffer& buffer) const {
  PAST_RETURN_IF_ERROR(ReadCore(block, buffer).status());
  EdgeBatch none;
  return block.property_bytes > 0 ? ReadProperties(block, {}, buffer, none) : OkStatus();
}

StatusOr<Segment::Damage> Segment::Verify(const std::function<Status(size_t)>& pace) const {
  Damage damage;
  const auto note = [&](Status status, const BlockInfo* lost) {
    if (!absl::IsDataLoss(status)) return status;
    if (lost) damage.blocks.push_back(*lost);
    damage.findings.push_back(MessageOf(status));
    return OkStatus();
  };
  BlockBuffer buffer;
  for (const PageInfo& info : pages()) {
    if (is_cold())
      Prefetch({.offset = info.offset, .bytes = info.summaries().offset + info.summary_bytes - info.offset});
    const StatusOr<Page> page = LoadPage(info);
    PAST_RETURN_IF_ERROR(note(page.status(), &info));
    for (const BlockInfo& block : page.value_or(Page())) {
      PAST_RETURN_IF_ERROR(pace(block.bytes + block.property_bytes));
      PAST_RETURN_IF_ERROR(note(VerifyBlock(block, buffer), &block));
    }
    for (const Extent index : {info.filter(), info.summaries()}) {
      if (index.bytes > 0) PAST_RETURN_IF_ERROR(note(ReadFrame(index, buffer).status(), nullptr));
    }
  }
  std::vector<AddressRange> regions;
  PAST_RETURN_IF_ERROR(note(FindLocation(0, regions), nullptr));
  for (const Extent list : contents_.key_lists) PAST_RETURN_IF_ERROR(note(ReadKeyList(list).status(), nullptr));
  suspect_ = !damage.findings.empty();
  return damage;
}

std::shared_ptr<const Segment> Segment::Without(const Damage& damage) const {
  const std::shared_ptr<Segment> sound(new Segment(database_, id_, contents_, file_));
  for (const BlockInfo& block : damage.blocks) sound->left_out_.push_back(block.offset);
  std::ranges::sort(sound->left_out_);
  for (PageInfo& page : sound->contents_.pages) {
    const auto is_all_of_it = [&](const BlockInfo& lost) {
      return lost.offset == page.offset && lost.rows == page.rows;
    };
    if (std::ranges::any_of(damage.blocks, is_all_of_it)) page.rows = 0;  // So that ReadPage passes it over.
  }
  return sound;
}

}  // namespace past::graphstore
