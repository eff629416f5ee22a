// Some thousands of sorted edges as one value: the unit of reading. See docs/reference/formats.md.
#pragma once

#include <string>
#include <string_view>

#include "base/status.h"
#include "codec/edge_columns.h"
#include "codec/frame.h"
#include "graphstore/segment/directory.h"
#include "graphstore/segment/sorted_edges.h"

namespace past::graphstore {

struct EncodedBlock {
  BlockInfo info;
  std::string core;
  std::string properties;
  std::string summary;  // Of the properties.
};

// Where the block that starts at row `begin` should end, to hold about `target_rows`.
size_t BlockEnd(const SortedEdges& sorted, size_t begin, size_t target_rows, Micros time_unit);

// Encodes blocks one after another.
class BlockEncoder {
 public:
  BlockEncoder(Layout layout, Codec codec) : layout_(layout), cores_(codec), properties_(codec) {}

  // Sets only the marks, times, rows and decoded sizes of `info`.
  EncodedBlock Encode(const SortedEdges& sorted, codec::RowRange rows);

 private:
  Layout layout_;
  codec::FrameSealer cores_;
  codec::FrameSealer properties_;
  std::string payload_;
};

// A view of a block's core columns, which decodes only what is asked for. Its rows form groups, each with one address;
// in the key-temporal layout a group also has one object, so that neighbours may share an address.
class Block {
 public:
  // `payload` is as OpenFrame gives it, and must outlive the view.
  static StatusOr<Block> Parse(std::string_view payload, Layout layout);

  const codec::CoreColumns& columns() const { return columns_; }
  size_t groups() const { return groups_; }
  Address group_address(size_t group) const { return by_key_ ? columns_.object_run_hash(group) : regions_[group]; }
  size_t group_begin(size_t group) const {
    if (group == 0) return 0;
    return by_key_ ? columns_.object_run_end(group - 1) : region_ends_[group - 1];
  }

  // The first group, from `from` on, whose address is not below `address`.
  size_t FirstGroup(Address address, size_t from = 0) const;

  // The first row that is not before `mark`.
  size_t FirstRow(Mark mark) const;

 private:
  bool by_key_ = false;
  size_t groups_ = 0;
  codec::PackedInts regions_;
  codec::PackedInts region_ends_;
  codec::CoreColumns columns_;
};

}  // namespace past::graphstore
