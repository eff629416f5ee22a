// The index of a segment's blocks, in two levels. See docs/reference/formats.md.
//
// A *page* lists up to 64 consecutive blocks. It lies in the segment's file, and is read when it is needed. Only the
// *page table*, with one entry for each page, is always in memory.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "graphstore/disk/files.h"
#include "partition/address.h"

namespace past::graphstore {

constexpr size_t kBlocksPerPage = 64;

// What is known about a block without reading it.
struct BlockInfo {
  Mark first;
  Mark last;
  Micros min_time = 0;
  Micros max_time = 0;
  uint64_t offset = 0;           // Of its core columns in the file,
  uint64_t property_offset = 0;  // and of its properties.
  uint32_t bytes = 0;
  uint32_t property_bytes = 0;  // 0 if no row has properties.
  uint32_t rows = 0;
  uint32_t decoded_key_bytes = 0;       // About what its long keys take in memory,
  uint32_t decoded_property_bytes = 0;  // and its properties.

  // In the key layout: no row was reached faster from its object's previous edge in the segment.
  float top_speed_mps = 0;
  bool continues = false;  // Whether an earlier block may have rows of its first address.

  Extent core() const { return {offset, bytes}; }
  Extent properties() const { return {property_offset, property_bytes}; }
};

using Page = std::vector<BlockInfo>;

// Describes the blocks of a page as if they were one. In the file, the page follows them.
struct PageInfo : BlockInfo {
  static PageInfo Of(std::span<const BlockInfo> blocks);

  Extent page() const { return {property_offset + property_bytes, page_bytes}; }
  Extent filter() const { return {page().offset + page_bytes, filter_bytes}; }
  Extent summaries() const { return {filter().offset + filter_bytes, summary_bytes}; }

  uint32_t blocks = 0;
  uint32_t page_bytes = 0;
  uint32_t filter_bytes = 0;   // Of a BloomFilter of its addresses; 0 in the space layout.
  uint32_t summary_bytes = 0;  // Of its blocks' PropertySummaries; 0 if they have no properties.
  Micros mean_block_span = 0;
};

// The results are payloads for frames. Decoding is DATA_LOSS unless the entries are in order and their times are valid,
// which readers rely on for searching and arithmetic.
std::string EncodePage(std::span<const BlockInfo> blocks);
StatusOr<Page> DecodePage(std::string_view payload, const PageInfo& info);
std::string EncodePageTable(std::span<const PageInfo> pages);
StatusOr<std::vector<PageInfo>> DecodePageTable(std::string_view payload, uint64_t count);

// Format 1 has one directory of all blocks, and keeps the blocks in RocksDB. An offset is then the end of a key.
StatusOr<std::vector<BlockInfo>> DecodeFirstFormatDirectory(std::string_view payload, uint64_t count);
uint64_t FirstFormatLocationIndex(uint32_t part);

}  // namespace past::graphstore
