// The record that lists a segment. See docs/reference/formats.md.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "graphstore/origin.h"
#include "graphstore/segment/directory.h"
#include "graphstore/segment/lanes.h"
#include "model/bounding_box.h"
#include "model/graph.h"

namespace past::graphstore {

struct SegmentContents {
  Layout layout = Layout::kKey;
  std::vector<PageInfo> pages;
  std::vector<BlockInfo> first_format_blocks;  // All blocks of a segment of format 1, which has no pages in a file.
  std::vector<Extent> location_indexes;
  std::vector<Extent> key_lists;  // Of all its objects, if it is of the key layout and not of format 1.
  uint64_t address_count = 0;
  uint64_t file_bytes = 0;
  bool own_positions = false;
  BoundingBox box;  // Of its edges. Only the key layout has one.
  PropertyKinds property_kinds;
  Origin origin;
  uint64_t stamp = 0;          // A random id, unique among the segments of all stores.
  std::vector<Lane> lanes;     // None if all pages are in one order.
  uint64_t group_changes = 0;  // GroupDirectory::changes when it was written.
};

std::string EncodeSegmentRecord(const SegmentContents& contents);
StatusOr<SegmentContents> DecodeSegmentRecord(std::string_view record);

}  // namespace past::graphstore
