#include "graphstore/scan/scan.h"

#include <algorithm>

#include "graphstore/segment/block_rows.h"

namespace past::graphstore {
namespace {

// Pieces are bounded in rows; so many bytes of properties count as one more.
constexpr size_t kBytesPerRow = 32;

// Whether the block may hold a row of the strip, whose addresses overlap its own.
bool Touches(const BlockInfo& block, const Selection::Strip& strip) {
  const Micros first = strip.addresses.last == block.first.address ? block.first.time : block.min_time;
  const Micros last = strip.addresses.first == block.last.address ? block.last.time : block.max_time;
  return !strip.Touching(first, last).empty();
}

}  // namespace

Scan::Scan(const Snapshot& snapshot, const Sources& sources, Layout layout, Selection selection, ScanOptions options)
    : sources_(sources),
      catalogue_(*snapshot.catalogue),
      removals_(*snapshot.removals),
      layout_(layout),
      selection_(std::move(selection)),
      options_(std::move(options)),
      blocks_(sources.segments.size()) {
  for (size_t i = 0; i < blocks_.size(); ++i) FindBlocks(*sources.segments[i], blocks_[i]);
  for (const std::shared_ptr<const TailRun>& run : sources.tail) {
    if (selection_.hull().Touches(run->first_time(), run->last_time())) runs_.push_back(run.get());
  }
  std::ranges::stable_sort(runs_, {}, &TailRun::first_time);
  Cut();
}

void Scan::FindBlocks(const Segment& segment, std::vector<const BlockInfo*>& blocks) const {
  if (!selection_.hull().Touches(segment.min_time(), segment.max_time())) return;
  const auto end = segment.blocks().end();
  auto start = segment.blocks().begin();
  for (const Selection::Strip& strip : selection_.strips()) {
    if (strip.Touching(segment.min_time(), segment.max_time()).empty()) continue;
    start = std::partition_point(start, end,
                                 [&](const BlockInfo& block) { return block.last.address < strip.addresses.first; });
    for (auto block = start; block != end && block->first.address <= strip.addresses.last; ++block) {
      if ((blocks.empty() || blocks.back() < &*block) && Touches(*block, strip)) blocks.push_back(&*block);
    }
  }
}

// Calls visit(run, strip, addresses of the strip that are wanted).
template <typename Visit>
void Scan::ForEachTailRange(AddressRange addresses, Visit visit) const {
  const std::span strips = selection_.Overlapping(addresses);
  for (const TailRun* run : runs_) {
    for (const Selection::Strip& strip : strips) {
      if (strip.Touching(run->first_time(), run->last_time()).empty()) continue;
      visit(*run, strip, strip.addresses.Intersect(addresses));
    }
  }
}

size_t Scan::Weight(const BlockInfo& block) const {
  return block.rows + (options_.properties ? block.property_bytes / kBytesPerRow : 0);
}

size_t Scan::RowWeight(const TailRun& run) const {
  return 1 + (options_.properties ? run.edges().strings().MemoryBytes() / run.size() / kBytesPerRow : 0);
}

bool Scan::IsTouched(const TailRun& run) const {
  return removals_.Touches(run.origin().erased, run.first_time(), run.last_time());
}

bool Scan::FitsOnePiece() const {
  size_t weight = 0;
  for (const std::vector<const BlockInfo*>& blocks : blocks_) {
    for (const BlockInfo* block : blocks) weight += Weight(*block);
  }
  ForEachTailRange({}, [&](const TailRun& run, const Selection::Strip& /*strip*/, AddressRange addresses) {
    if (weight < options_.piece_rows) weight += run.Find(addresses).outer.size() * RowWeight(run);
  });
  return weight < options_.piece_rows;
}

std::vector<Scan::Sample> Scan::Samples() const {
  std::vector<Sample> samples;
  for (const std::vector<const BlockInfo*>& blocks : blocks_) {
    const auto before = static_cast<ptrdiff_t>(samples.size());
    for (const BlockInfo* block : blocks)
      samples.push_back({.mark = block->first, .weight = Weight(*block), .boundary = block->first.address});
    std::ranges::inplace_merge(samples, samples.begin() + before, {}, &Sample::mark);
  }
  const auto from_blocks = static_cast<ptrdiff_t>(samples.size());
  size_t skip = 0;  // Carried from range to range, so that short ranges are sampled too.
  ForEachTailRange({}, [&](const TailRun& run, const Selection::Strip& /*strip*/, AddressRange addresses) {
    const size_t stride = (options_.piece_rows / 32 / RowWeight(run)) + 1;
    const codec::RowRange rows = run.Find(addresses).outer;
    size_t row = rows.begin + (skip % stride);
    for (; row < rows.end; row += stride) {
      const EdgeBatch edge = run.edges().Rows({.begin = row, .end = row + 1});
      const Address address = AddressesOf(edge, layout_, catalogue_)[0];
      samples.push_back({.mark = {.address = address, .time = edge.times[0]},
                         .weight = stride * RowWeight(run),
                         .boundary = run.BucketOf(address)});
    }
    skip = row - rows.end;
  });
  std::ranges::sort(samples.begin() + from_blocks, samples.end(), {}, &Sample::mark);
  std::ranges::inplace_merge(samples, samples.begin() + from_blocks, {}, &Sample::mark);
  return samples;
}

void Scan::Cut() {
  cuts_.emplace_back();
  const std::vector<Sample> samples = FitsOnePiece() ? std::vector<Sample>() : Samples();
  size_t filled = 0;
  size_t at_this_address = 0;
  for (size_t i = 0; i < samples.size(); ++i) {
    const Mark mark = samples[i].mark;
    if (i > 0 && mark.address != samples[i - 1].mark.address) at_this_address = 0;
    const bool at_boundary = i > 0 && samples[i].boundary > samples[i - 1].mark.address;
    const Mark cut = at_this_address > 0 ? mark : Mark{.address = at_boundary ? samples[i].boundary : mark.address};
    const bool after_split = cuts_.back().time != kFirstTime && cuts_.back().address != mark.address;
    const size_t limit = options_.piece_rows + (at_boundary ? 0 : options_.slack_rows);
    const bool full = (at_this_address == 0 ? filled : at_this_address) >= limit;
    if ((full || after_split) && cut > cuts_.back()) {
      cuts_.push_back(cut);
      filled = at_this_address = 0;
    }
    filled += samples[i].weight;
    at_this_address += samples[i].weight;
  }
  cuts_.push_back(kEndMark);
}

std::vector<codec::RowRange> Scan::Groups() const {
  std::vector<codec::RowRange> groups;
  for (size_t end = 1; end < cuts_.size(); ++end) {
    if (cuts_[end].time == kFirstTime) groups.push_back({.begin = groups.empty() ? 0 : groups.back().end, .end = end});
  }
  return groups;
}

AddressRange Scan::AddressesIn(size_t piece) const {
  const Mark end = cuts_[piece + 1];
  return {.first = cuts_[piece].address, .last = end.time == kFirstTime ? end.address - 1 : end.address};
}

Status Scan::ForEachBlock(size_t piece, const BlockVisitor& visit) const {
  for (size_t i = 0; i < blocks_.size(); ++i) {
    auto block = std::ranges::lower_bound(blocks_[i], cuts_[piece], {}, &BlockInfo::last);
    for (; block != blocks_[i].end() && (*block)->first < cuts_[piece + 1]; ++block) {
      PAST_RETURN_IF_ERROR(visit(*sources_.segments[i], **block));
    }
  }
  return OkStatus();
}

void Scan::ReadTail(size_t piece, bool properties, EdgeBatch& out) const {
  const Mark begin = cuts_[piece];
  const Mark end = cuts_[piece + 1];
  struct Slice {
    const TailRun* run;
    const Selection::Strip* strip;
    AddressRange range;
    TailRun::Rows rows;
  };
  // Find all slices first, so that each can be prefetched: they are unlikely to be in any cache.
  std::vector<Slice> slices;
  ForEachTailRange(AddressesIn(piece), [&](const TailRun& run, const Selection::Strip& strip, AddressRange range) {
    // One address that fills many pieces would otherwise have all its rows tested for each.
    if (Mark{range.last, run.last_time()} < begin || Mark{range.first, run.first_time()} >= end) return;
    TailRun::Rows rows = run.Find(range);
    const bool whole = strip.Covers(run.first_time(), run.last_time()) &&
                       Mark{range.first, run.first_time()} >= begin && Mark{range.last, run.last_time()} < end;
    if (!whole || IsTouched(run)) rows.inner = {.begin = rows.outer.end, .end = rows.outer.end};
    if (rows.outer.size() > 0) slices.push_back({.run = &run, .strip = &strip, .range = range, .rows = rows});
  });
  Column<uint32_t> wanted;
  const auto test_each = [&](const Slice& slice, codec::RowRange rows) {
    if (rows.size() == 0) return;
    const EdgeBatch edges = slice.run->edges().Rows(rows);
    const Column<Address> addresses = AddressesOf(edges, layout_, catalogue_);
    wanted.clear();
    for (uint32_t row = 0; row < edges.size(); ++row) {
      if (addresses[row] - slice.range.first > slice.range.last - slice.range.first) continue;
      const Mark mark{.address = addresses[row], .time = edges.times[row]};
      if (mark >= begin && mark < end && slice.strip->Covers(mark.time, mark.time)) wanted.push_back(row);
    }
    if (wanted.empty()) return;
    EdgeBatch picked = edges.Gather(wanted);
    if (IsTouched(*slice.run)) picked = removals_.Apply(std::move(picked), slice.run->origin().erased, catalogue_);
    out.Append(picked, 0, picked.size(), properties);
  };
  for (size_t i = 0; i < slices.size(); ++i) {
    if (i + 1 < slices.size()) slices[i + 1].run->edges().Prefetch(slices[i + 1].rows.outer);
    const auto [outer, inner] = slices[i].rows;
    test_each(slices[i], {.begin = outer.begin, .end = inner.begin});
    slices[i].run->edges().AppendTo(inner, properties, out);
    test_each(slices[i], {.begin = inner.end, .end = outer.end});
  }
}

StatusOr<Scan::Collected> Scan::Collect(size_t piece, bool properties, size_t reserve, Reads& reads) const {
  Collected all;
  EdgeBatch& out = all.edges;
  if (reserve > 0) out.Reserve(reserve);
  BlockRows reader(catalogue_, selection_, cuts_[piece], cuts_[piece + 1], properties);
  const Segment* source = nullptr;
  PAST_RETURN_IF_ERROR(ForEachBlock(piece, [&](const Segment& segment, const BlockInfo& block) -> Status {
    const size_t before = out.size();
    const uint64_t erased = segment.contents().origin.erased;
    if (removals_.Touches(erased, block.min_time, block.max_time)) {
      // A list names edges by their properties too, and a correction may make two rows equal.
      const bool listed = removals_.HasListsAfter(erased);
      EdgeBatch unfiltered;
      PAST_RETURN_IF_ERROR(BlockRows(catalogue_, selection_, cuts_[piece], cuts_[piece + 1], properties || listed)
                               .Append(segment, block, reads, unfiltered));
      const EdgeBatch left = removals_.Apply(std::move(unfiltered), erased, catalogue_);
      out.Append(left, 0, left.size(), properties);
      all.sorted = all.sorted && !listed;
    } else {
      PAST_RETURN_IF_ERROR(reader.Append(segment, block, reads, out));
    }
    if (out.size() == before) return OkStatus();
    all.sorted = all.sorted && (source == nullptr || source == &segment);
    all.lacks_properties = all.lacks_properties || block.property_bytes > 0;
    source = &segment;
    return OkStatus();
  }));
  const size_t from_blocks = out.size();
  ReadTail(piece, properties, out);
  if (out.size() > from_blocks) {
    all.sorted = false;
    const auto has_properties = [](const TailRun* run) { return !run->property_names().empty(); };
    all.lacks_properties = all.lacks_properties || std::ranges::any_of(runs_, has_properties);
  }
  all.lacks_properties = all.lacks_properties && !properties;
  reads.edges += out.size();
  if (!options_.keep) return all;

  const Column<Address> addresses = AddressesOf(out, layout_, catalogue_);
  bool kept = false;
  out = Filter(std::move(out), [&](const EdgeBatch& /*batch*/, size_t row) {
    if (row == 0 || addresses[row] != addresses[row - 1]) kept = options_.keep(addresses[row]);
    return kept;
  });
  return all;
}

// Rows that differ only in their properties are rare, so properties are read only once possible copies have been found.
StatusOr<EdgeBatch> Scan::ReadUnsorted(size_t piece, Reads& reads) const {
  PAST_ASSIGN_OR_RETURN(Collected all, Collect(piece, options_.properties, 0, reads));
  if (all.lacks_properties && MayHaveCopies(all.edges, catalogue_)) {
    PAST_ASSIGN_OR_RETURN(all, Collect(piece, /*properties=*/true, all.edges.size(), reads));
  }
  return std::move(all.edges);
}

StatusOr<SortedEdges> Scan::Read(size_t piece, Reads& reads) const {
  PAST_ASSIGN_OR_RETURN(Collected all,
                        Collect(piece, options_.properties, pieces() > 1 ? 2 * options_.piece_rows : 0, reads));
  if (all.sorted && !options_.merge_properties) {
    Column<Address> addresses = AddressesOf(all.edges, layout_, catalogue_);
    return SortedEdges{.edges = std::move(all.edges), .addresses = std::move(addresses)};
  }
  const size_t rows = all.edges.size();
  const CopyRule rule = options_.merge_properties ? CopyRule::kMergeProperties : CopyRule::kDropSubsets;
  SortedEdges sorted = SortEdges(std::move(all.edges), layout_, catalogue_, rule);
  if (!all.lacks_properties || sorted.size() == rows) return sorted;

  // What looked like copies may differ in their properties.
  PAST_ASSIGN_OR_RETURN(all, Collect(piece, /*properties=*/true, rows, reads));
  sorted = SortEdges(std::move(all.edges), layout_, catalogue_);
  sorted.edges.property_sets.clear();
  return sorted;
}

}  // namespace past::graphstore
