#include "graphstore/segment/segment_record.h"

#include "base/bytes.h"
#include "codec/frame.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {
namespace {

Status ReadFirstFormat(const storage::v1::SegmentRecord& stored, std::string_view directory,
                       SegmentContents& contents) {
  PAST_ASSIGN_OR_RETURN(contents.first_format_blocks, DecodeFirstFormatDirectory(directory, stored.block_count()));
  for (std::span rest(contents.first_format_blocks); !rest.empty(); rest = rest.subspan(contents.pages.back().blocks))
    contents.pages.push_back(PageInfo::Of(rest.first(std::min(rest.size(), kBlocksPerPage))));
  for (const uint32_t part : stored.indexed_parts())
    contents.location_indexes.push_back({.offset = FirstFormatLocationIndex(part)});
  contents.box = BoundingBox::Globe();
  return OkStatus();
}

std::string EncodeLanes(const SegmentContents& contents, storage::v1::SegmentRecord& record) {
  std::string tables;
  for (const Lane& lane : contents.lanes) {
    storage::v1::SegmentRecord::Lane& stored = *record.add_lanes();
    stored.set_page_count(lane.page_count);
    stored.mutable_hashes()->Add(lane.hashes.begin(), lane.hashes.end());
    const std::span pages = std::span(contents.pages).subspan(lane.first_page, lane.page_count);
    PutString(tables, pages.empty() ? "" : EncodePageTable(pages));
  }
  return tables;
}

Status DecodeLanes(const storage::v1::SegmentRecord& stored, std::string_view tables, SegmentContents& contents) {
  ByteReader in(tables);
  for (const storage::v1::SegmentRecord::Lane& lane : stored.lanes()) {
    contents.lanes.push_back({.first_page = contents.pages.size(),
                              .page_count = lane.page_count(),
                              .hashes = {lane.hashes().begin(), lane.hashes().end()}});
    in.Require(std::ranges::is_sorted(lane.hashes()));
    const std::string_view table = in.String();
    if (lane.page_count() == 0) continue;
    PAST_ASSIGN_OR_RETURN(const std::vector<PageInfo> pages, DecodePageTable(table, lane.page_count()));
    contents.pages.insert(contents.pages.end(), pages.begin(), pages.end());
  }
  return in.ok() && contents.pages.size() == stored.page_count() ? OkStatus() : Corrupt("its lanes are malformed");
}

}  // namespace

std::string EncodeSegmentRecord(const SegmentContents& contents) {
  storage::v1::SegmentRecord record;
  record.set_layout(static_cast<uint32_t>(contents.layout));
  record.set_page_count(contents.pages.size());
  const std::string directory =
      contents.lanes.empty() ? EncodePageTable(contents.pages) : EncodeLanes(contents, record);
  record.set_directory(codec::SealFrame(directory, Codec::kNone));
  record.set_group_changes(contents.group_changes);
  const auto store = [](Extent extent, storage::v1::SegmentRecord::Extent& stored) {
    stored.set_offset(extent.offset);
    stored.set_bytes(extent.bytes);
  };
  for (const Extent index : contents.location_indexes) store(index, *record.add_location_indexes());
  for (const Extent list : contents.key_lists) store(list, *record.add_key_lists());
  record.set_address_count(contents.address_count);
  record.set_file_bytes(contents.file_bytes);
  record.set_own_positions(contents.own_positions);
  record.set_south(contents.box.low.lat);
  record.set_west(contents.box.low.lon);
  record.set_north(contents.box.high.lat);
  record.set_east(contents.box.high.lon);
  for (const auto& [name, kinds] : contents.property_kinds) {
    record.add_property_names(name);
    record.add_property_kinds(kinds);
  }
  record.set_epoch(contents.origin.epoch);
  record.set_erased(contents.origin.erased);
  record.set_stamp(contents.stamp);
  return record.SerializeAsString();
}

StatusOr<SegmentContents> DecodeSegmentRecord(std::string_view record) {
  storage::v1::SegmentRecord stored;
  if (!stored.ParseFromArray(record.data(), static_cast<int>(record.size())) || stored.layout() >= kLayouts.size() ||
      (stored.block_count() == 0) == (stored.page_count() == 0)) {
    return Corrupt("its record is malformed");
  }
  SegmentContents contents{.layout = kLayouts[stored.layout()],
                           .address_count = stored.address_count(),
                           .file_bytes = stored.file_bytes(),
                           .own_positions = stored.own_positions(),
                           .box = {.low = {stored.south(), stored.west()}, .high = {stored.north(), stored.east()}},
                           .origin = {.epoch = stored.epoch(), .erased = stored.erased()},
                           .stamp = stored.stamp(),
                           .group_changes = stored.group_changes()};
  for (int i = 0; i < stored.property_names_size(); ++i) {
    contents.property_kinds[stored.property_names(i)] =
        i < stored.property_kinds_size() ? static_cast<KindSet>(stored.property_kinds(i)) : kAnyKind;
  }
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view directory, codec::OpenFrame(stored.directory(), scratch));
  if (stored.block_count() > 0) {
    PAST_RETURN_IF_ERROR(ReadFirstFormat(stored, directory, contents));
    return contents;
  }
  if (stored.lanes().empty()) {
    PAST_ASSIGN_OR_RETURN(contents.pages, DecodePageTable(directory, stored.page_count()));
  } else {
    PAST_RETURN_IF_ERROR(DecodeLanes(stored, directory, contents));
  }
  for (const auto& index : stored.location_indexes())
    contents.location_indexes.push_back({index.offset(), index.bytes()});
  for (const auto& list : stored.key_lists()) contents.key_lists.push_back({list.offset(), list.bytes()});
  return contents;
}

}  // namespace past::graphstore
