#include "graphstore/segment/directory.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <limits>
#include <utility>

#include "base/column.h"
#include "codec/packed_ints.h"
#include "graphstore/disk/keys.h"

namespace past::graphstore {
namespace {

template <typename T>
uint64_t ToNumber(T value) {
  if constexpr (std::is_same_v<T, float>) return std::bit_cast<uint32_t>(value);
  return static_cast<uint64_t>(value) - (std::is_same_v<T, Micros> ? static_cast<uint64_t>(kFirstTime) : 0);
}

template <typename T>
void FromNumber(uint64_t number, T& value) {
  if constexpr (std::is_same_v<T, float>) {
    value = std::bit_cast<float>(static_cast<uint32_t>(number));
  } else {
    value = static_cast<T>(number + (std::is_same_v<T, Micros> ? static_cast<uint64_t>(kFirstTime) : 0));
  }
}

// Each of these calls visit(field) for its columns, in their stored order.
constexpr auto kMarkColumns = [](auto visit) {
  visit([](auto& entry) -> auto& { return entry.first.address; });
  visit([](auto& entry) -> auto& { return entry.first.time; });
  visit([](auto& entry) -> auto& { return entry.last.address; });
  visit([](auto& entry) -> auto& { return entry.last.time; });
  visit(&BlockInfo::min_time);
  visit(&BlockInfo::max_time);
};

constexpr auto kBlockColumns = [](auto visit) {
  kMarkColumns(visit);
  visit(&BlockInfo::rows);
  visit(&BlockInfo::bytes);
  visit(&BlockInfo::property_bytes);
  visit(&BlockInfo::decoded_key_bytes);
  visit(&BlockInfo::decoded_property_bytes);
  visit(&BlockInfo::top_speed_mps);
  visit(&BlockInfo::continues);
};

constexpr auto kPageColumns = [](auto visit) {
  kBlockColumns(visit);
  visit(&PageInfo::offset);
  visit(&PageInfo::blocks);
  visit(&PageInfo::page_bytes);
  visit(&PageInfo::filter_bytes);
  visit(&PageInfo::summary_bytes);
  visit(&PageInfo::mean_block_span);
};

// The part and the block's number are put into the two offsets for the moment.
constexpr auto kFirstFormatColumns = [](auto visit) {
  kMarkColumns(visit);
  visit(&BlockInfo::offset);
  visit(&BlockInfo::property_offset);
  visit(&BlockInfo::rows);
  visit(&BlockInfo::bytes);
  visit(&BlockInfo::property_bytes);
  visit(&BlockInfo::top_speed_mps);
};

uint64_t FirstFormatOffset(uint64_t part, uint64_t number, uint64_t kind) {
  return (part << kFirstFormatPartShift) | (number << 8) | kind;
}

template <typename Entry>
std::string EncodeEntries(std::span<const Entry> entries, auto for_each_column) {
  std::string payload;
  Column<uint64_t> numbers(entries.size());
  for_each_column([&](auto field) {
    std::ranges::transform(entries, numbers.begin(),
                           [&](const Entry& entry) { return ToNumber(std::invoke(field, entry)); });
    codec::PackInts(numbers, {.shape = codec::Shape::kRound}, payload);
  });
  return payload;
}

template <typename Entry>
bool IsPlausible(const std::vector<Entry>& entries) {
  Mark reached;
  for (const Entry& entry : entries) {
    const auto is_within = [&](Micros time) { return entry.min_time <= time && time <= entry.max_time; };
    if (!IsValidTime(entry.min_time) || !IsValidTime(entry.max_time) || !is_within(entry.first.time) ||
        !is_within(entry.last.time) || entry.first < reached || entry.last < entry.first || entry.rows == 0) {
      return false;
    }
    reached = entry.last;
  }
  return true;
}

Status MalformedDirectory() { return Corrupt("its directory is malformed"); }

template <typename Entry>
StatusOr<std::vector<Entry>> DecodeEntries(std::string_view payload, uint64_t count, auto for_each_column) {
  // No two entries of a long list have one offset, so each takes a bit at least.
  if (count > std::max<uint64_t>(kBlocksPerPage, 8 * payload.size())) return MalformedDirectory();
  std::vector<Entry> entries(count);
  Column<uint64_t> numbers(count);
  ByteReader in(payload);
  for_each_column([&](auto field) {
    const codec::PackedInts column = codec::PackedInts::Parse(in, count);
    if (!in.ok()) return;
    column.Decode(0, numbers);
    for (size_t i = 0; i < count; ++i) FromNumber(numbers[i], std::invoke(field, entries[i]));
  });
  if (!in.ok() || !IsPlausible(entries)) return MalformedDirectory();
  return entries;
}

}  // namespace

PageInfo PageInfo::Of(std::span<const BlockInfo> blocks) {
  const auto add = [](uint32_t& sum, uint32_t more) {
    sum += std::min(more, std::numeric_limits<uint32_t>::max() - sum);
  };
  PageInfo page{blocks.front()};
  page.last = blocks.back().last;
  page.blocks = static_cast<uint32_t>(blocks.size());
  for (const BlockInfo& block : blocks) page.mean_block_span += (block.max_time - block.min_time) / page.blocks;
  for (const BlockInfo& block : blocks.subspan(1)) {
    page.min_time = std::min(page.min_time, block.min_time);
    page.max_time = std::max(page.max_time, block.max_time);
    page.top_speed_mps = std::max(page.top_speed_mps, block.top_speed_mps);
    for (const auto size : {&BlockInfo::rows, &BlockInfo::bytes, &BlockInfo::property_bytes,
                            &BlockInfo::decoded_key_bytes, &BlockInfo::decoded_property_bytes}) {
      add(page.*size, block.*size);
    }
  }
  return page;
}

std::string EncodePage(std::span<const BlockInfo> blocks) { return EncodeEntries(blocks, kBlockColumns); }

StatusOr<Page> DecodePage(std::string_view payload, const PageInfo& info) {
  PAST_ASSIGN_OR_RETURN(Page page, DecodeEntries<BlockInfo>(payload, info.blocks, kBlockColumns));
  uint64_t offset = info.offset;
  uint64_t property_offset = info.property_offset;
  for (BlockInfo& block : page) {
    block.offset = std::exchange(offset, offset + block.bytes);
    block.property_offset = std::exchange(property_offset, property_offset + block.property_bytes);
  }
  if (page.empty() || page.front().first != info.first || page.back().last != info.last ||
      offset != info.property_offset || property_offset != info.page().offset) {
    return Corrupt("it is not the page that the segment's record lists");
  }
  return page;
}

std::string EncodePageTable(std::span<const PageInfo> pages) { return EncodeEntries(pages, kPageColumns); }

StatusOr<std::vector<PageInfo>> DecodePageTable(std::string_view payload, uint64_t count) {
  PAST_ASSIGN_OR_RETURN(std::vector<PageInfo> pages, DecodeEntries<PageInfo>(payload, count, kPageColumns));
  for (PageInfo& page : pages) {
    if (page.mean_block_span < 0 || page.mean_block_span > page.max_time - page.min_time) return MalformedDirectory();
    page.property_offset = page.offset + page.bytes;
  }
  return pages;
}

StatusOr<std::vector<BlockInfo>> DecodeFirstFormatDirectory(std::string_view payload, uint64_t count) {
  PAST_ASSIGN_OR_RETURN(std::vector<BlockInfo> blocks, DecodeEntries<BlockInfo>(payload, count, kFirstFormatColumns));
  for (BlockInfo& block : blocks) {
    block.offset = FirstFormatOffset(block.offset, block.property_offset, 0);
    block.property_offset = block.offset + 1;
    block.decoded_key_bytes = block.bytes;
    block.decoded_property_bytes = block.property_bytes;
  }
  return blocks;
}

uint64_t FirstFormatLocationIndex(uint32_t part) { return FirstFormatOffset(part, ~uint32_t{0}, 2); }

}  // namespace past::graphstore
