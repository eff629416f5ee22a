#include "graphstore/segment/segment.h"

#include <algorithm>
#include <bit>

#include <spdlog/spdlog.h>

#include "codec/frame.h"
#include "graphstore/segment/location_index.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {
namespace {

uint64_t ToNumber(uint64_t value) { return value; }
uint64_t ToNumber(uint32_t value) { return value; }
uint64_t ToNumber(Micros time) { return static_cast<uint64_t>(time - kFirstTime); }
uint64_t ToNumber(float value) { return std::bit_cast<uint32_t>(value); }
void FromNumber(uint64_t number, uint64_t& value) { value = number; }
void FromNumber(uint64_t number, uint32_t& value) { value = static_cast<uint32_t>(number); }
void FromNumber(uint64_t number, Micros& time) {
  time = static_cast<Micros>(number + static_cast<uint64_t>(kFirstTime));
}
void FromNumber(uint64_t number, float& value) { value = std::bit_cast<float>(static_cast<uint32_t>(number)); }

// The directory's columns, in their stored order.
template <typename Visit>
void ForEachColumn(Visit visit) {
  visit([](auto& block) -> auto& { return block.first.address; });
  visit([](auto& block) -> auto& { return block.first.time; });
  visit([](auto& block) -> auto& { return block.last.address; });
  visit([](auto& block) -> auto& { return block.last.time; });
  visit([](auto& block) -> auto& { return block.min_time; });
  visit([](auto& block) -> auto& { return block.max_time; });
  visit([](auto& block) -> auto& { return block.part; });
  visit([](auto& block) -> auto& { return block.number; });
  visit([](auto& block) -> auto& { return block.rows; });
  visit([](auto& block) -> auto& { return block.bytes; });
  visit([](auto& block) -> auto& { return block.property_bytes; });
  visit([](auto& block) -> auto& { return block.top_speed_mps; });
}

// Checks the order and the times of the directory, which readers rely on for searching and arithmetic.
bool IsPlausible(std::span<const BlockInfo> blocks) {
  Mark reached{.address = 0, .time = kFirstTime};
  for (const BlockInfo& block : blocks) {
    const auto is_within = [&](Micros time) { return block.min_time <= time && time <= block.max_time; };
    if (!IsValidTime(block.min_time) || !IsValidTime(block.max_time) || !is_within(block.first.time) ||
        !is_within(block.last.time) || block.first < reached || block.last < block.first || block.rows == 0) {
      return false;
    }
    reached = block.last;
  }
  return true;
}

}  // namespace

Segment::Segment(std::shared_ptr<Database> database, uint64_t id, Contents contents)
    : database_(std::move(database)), id_(id), contents_(std::move(contents)) {
  for (const BlockInfo& block : blocks()) {
    rows_ += block.rows;
    core_bytes_ += block.bytes;
    min_time_ = std::min(min_time_, block.min_time);
    max_time_ = std::max(max_time_, block.max_time);
    mean_block_span_ += (block.max_time - block.min_time) / static_cast<Micros>(blocks().size());
  }
}

Segment::~Segment() {
  if (!retired_) return;
  if (const Status status = database_->DropBlocks(SegmentPrefix(id_), SegmentPrefix(id_ + 1)); !status.ok()) {
    spdlog::warn("the files of segment {} stay until the disk works again: {}", id_, MessageOf(status));
  }
}

std::string Segment::Encode() const {
  std::string directory;
  Column<uint64_t> numbers(blocks().size());
  ForEachColumn([&](auto field) {
    std::ranges::transform(blocks(), numbers.begin(), [&](const BlockInfo& block) { return ToNumber(field(block)); });
    codec::PackInts(numbers, {.shape = codec::Shape::kRound}, directory);
  });
  storage::v1::SegmentRecord record;
  record.set_layout(static_cast<uint32_t>(contents_.layout));
  record.set_rank(contents_.rank);
  record.set_block_count(blocks().size());
  record.set_directory(codec::SealFrame(directory, Codec::kNone));
  record.set_address_count(contents_.address_count);
  record.set_file_bytes(contents_.file_bytes);
  record.set_epoch(contents_.origin.epoch);
  record.set_erased(contents_.origin.erased);
  record.set_stamp(contents_.stamp);
  record.set_own_positions(contents_.own_positions);
  record.mutable_indexed_parts()->Add(contents_.indexed_parts.begin(), contents_.indexed_parts.end());
  for (const std::string& name : contents_.property_names) record.add_property_names(name);
  return record.SerializeAsString();
}

StatusOr<Segment::Contents> Segment::Decode(std::string_view record) {
  storage::v1::SegmentRecord stored;
  if (!stored.ParseFromArray(record.data(), static_cast<int>(record.size())) || stored.layout() >= kLayouts.size())
    return Corrupt("its record is malformed");
  // The directory is not compressed, and no two blocks have one number, so each takes a bit at least.
  if (stored.block_count() > 8 * stored.directory().size()) return Corrupt("its directory is malformed");
  Contents contents{.layout = kLayouts[stored.layout()],
                    .rank = stored.rank(),
                    .blocks = std::vector<BlockInfo>(stored.block_count()),
                    .address_count = stored.address_count(),
                    .file_bytes = stored.file_bytes(),
                    .own_positions = stored.own_positions(),
                    .indexed_parts = {stored.indexed_parts().begin(), stored.indexed_parts().end()},
                    .property_names = {stored.property_names().begin(), stored.property_names().end()},
                    .origin = {.epoch = stored.epoch(), .erased = stored.erased()},
                    .stamp = stored.stamp()};
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view directory, codec::OpenFrame(stored.directory(), scratch));
  ByteReader in(directory);
  ForEachColumn([&](auto field) {
    const codec::PackedInts numbers = codec::PackedInts::Parse(in, contents.blocks.size());
    for (size_t i = 0; in.ok() && i < contents.blocks.size(); ++i) FromNumber(numbers[i], field(contents.blocks[i]));
  });
  if (!in.ok() || !IsPlausible(contents.blocks)) return Corrupt("its directory is malformed");
  return contents;
}

Status Segment::Blame(const BlockInfo& block, const Status& status) const {
  if (absl::IsDataLoss(status)) suspect_ = true;
  return Annotate(status, fmt::format("cannot read block {}.{} of segment {} in the {} layout", block.part,
                                      block.number, id_, NameOf(contents_.layout)));
}

StatusOr<std::string_view> Segment::ReadPayload(const BlockInfo& block, BlockKind kind, BlockBuffer& buffer) const {
  StatusOr<std::string_view> bytes = database_->ReadBlock(BlockKey(id_, block.part, block.number, kind), buffer);
  if (bytes.ok()) bytes = codec::OpenFrame(*bytes, buffer.inflated);
  // An unreadable sector is as lost as one that returns wrong bytes, so both are DATA_LOSS.
  if (absl::IsInternal(bytes.status())) bytes = Corrupt("{}", MessageOf(bytes.status()));
  if (!bytes.ok()) return Blame(block, bytes.status());
  return bytes;
}

StatusOr<Block> Segment::ReadCore(const BlockInfo& block, BlockBuffer& buffer) const {
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadPayload(block, BlockKind::kCore, buffer));
  StatusOr<Block> parsed = Block::Parse(payload, contents_.layout);
  if (!parsed.ok()) return Blame(block, parsed.status());
  if (parsed->columns().size() != block.rows)
    return Blame(block, Corrupt("it is not the block that the directory lists"));
  return parsed;
}

StatusOr<codec::PropertyColumn> Segment::ReadProperties(const BlockInfo& block, BlockBuffer& buffer) const {
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadPayload(block, BlockKind::kProperties, buffer));
  ByteReader in(payload);
  const codec::PropertyColumn column = codec::PropertyColumn::Parse(in, block.rows);
  if (!in.ok()) return Blame(block, Corrupt("its properties are malformed"));
  return column;
}

StatusOr<Segment::Damage> Segment::Verify(const std::function<Status(size_t)>& pace) const {
  Damage damage;
  BlockBuffer buffer;
  for (const BlockInfo& block : blocks()) {
    PAST_RETURN_IF_ERROR(pace(block.bytes + block.property_bytes));
    Status status = ReadCore(block, buffer).status();
    if (block.property_bytes > 0) status.Update(ReadProperties(block, buffer).status());
    if (status.ok()) continue;
    if (!absl::IsDataLoss(status)) return status;
    damage.blocks.push_back(block);
    damage.findings.push_back(MessageOf(status));
  }
  std::vector<AddressRange> regions;
  if (const Status status = FindLocation(0, regions); !status.ok()) damage.findings.push_back(MessageOf(status));
  suspect_ = !damage.findings.empty();
  return damage;
}

Status Segment::FindLocation(uint32_t key_hash, std::vector<AddressRange>& regions) const {
  BlockBuffer buffer;
  for (const uint32_t part : contents_.indexed_parts) {
    const BlockInfo index{.part = part, .number = kIndexNumber};
    PAST_ASSIGN_OR_RETURN(const std::string_view payload, ReadPayload(index, BlockKind::kLocationIndex, buffer));
    if (const Status status = FindInLocationIndex(payload, key_hash, regions); !status.ok())
      return Blame(index, status);
  }
  return OkStatus();
}

}  // namespace past::graphstore
