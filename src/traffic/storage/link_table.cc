#include "traffic/storage/link_table.h"

#include "codec/frame.h"
#include "traffic/storage/columns.h"

namespace past::traffic {

std::string LinkTable::Encode() const {
  std::string payload;
  PutVarint(payload, size());
  // A free link has 0, and neighbours have near numbers.
  PutColumn(size(), codec::Shape::kPlain, [&](size_t i) { return ends[i].from + 1; }, payload);
  PutColumn(size(), codec::Shape::kPlain, [&](size_t i) { return ends[i].to + 1; }, payload);
  PutColumn(size(), codec::Shape::kPlain, [&](size_t i) { return rows[i]; }, payload);
  for (const std::vector<uint64_t>& norm : norms) {
    PutVarint(payload, norm.empty() ? 0 : 1);
    if (!norm.empty()) PutColumn(size(), codec::Shape::kRound, [&](size_t i) { return norm[i]; }, payload);
  }
  return codec::SealFrame(payload, Codec::kLz4);
}

StatusOr<LinkTable> LinkTable::Decode(std::string_view file, const PlaceTable& places, uint32_t partition) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view payload, codec::OpenFrame(file, scratch));
  ByteReader in(payload);
  uint64_t count = in.Varint();
  in.Require(count <= kMostNumbers);
  if (!in.ok()) count = 0;
  const Column<uint64_t> froms = ReadColumn(in, count);
  const Column<uint64_t> tos = ReadColumn(in, count);
  const Column<uint64_t> rows = ReadColumn(in, count);
  LinkTable table{.ends = std::vector(count, kFreeLink), .rows = {rows.begin(), rows.end()}};
  for (size_t link = 0; link < count && in.ok(); ++link) {
    if (froms[link] == 0) continue;
    table.ends[link] = {.from = static_cast<uint32_t>(froms[link] - 1), .to = static_cast<uint32_t>(tos[link] - 1)};
    in.Require(places.Has(froms[link] - 1) && places.Has(tos[link] - 1) &&
               places.PartitionOf(table.ends[link].from) == partition);
  }
  for (std::vector<uint64_t>& norm : table.norms) {
    if (in.Varint() == 0) continue;
    const Column<uint64_t> values = ReadColumn(in, count);
    norm.assign(values.begin(), values.end());
    in.Require(std::ranges::all_of(norm, [](uint64_t value) { return value <= kLongestTravel; }));
  }
  if (in.ok() && in.done()) return table;
  return Corrupt("the links of the traffic are malformed");
}

}  // namespace past::traffic
