#include "graphstore/scan.h"

#include <algorithm>

#include "graphstore/block_rows.h"

namespace past {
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

Scan::Scan(const Sources& sources, const Catalogue& catalogue, Layout layout, Selection selection, ScanOptions options)
    : sources_(sources),
      catalogue_(catalogue),
      layout_(layout),
      selection_(std::move(selection)),
      options_(std::move(options)),
      blocks_(sources.segments.size()) {
  for (size_t i = 0; i < blocks_.size(); ++i) FindBlocks(*sources.segments[i], blocks_[i]);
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
  for (const std::shared_ptr<const TailRun>& run : sources_.tail) {
    if (!selection_.hull().Touches(run->first_time(), run->last_time())) continue;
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

std::vector<Scan::Sample> Scan::Samples() const {
  std::vector<Sample> samples;
  for (const std::vector<const BlockInfo*>& blocks : blocks_) {
    const auto before = static_cast<ptrdiff_t>(samples.size());
    for (const BlockInfo* block : blocks) samples.push_back({.mark = block->first, .weight = Weight(*block)});
    std::ranges::inplace_merge(samples, samples.begin() + before, {}, &Sample::mark);
  }
  const auto from_blocks = static_cast<ptrdiff_t>(samples.size());
  size_t skip = 0;  // Carried from range to range, so that short ranges are sampled too.
  ForEachTailRange({}, [&](const TailRun& run, const Selection::Strip& /*strip*/, AddressRange addresses) {
    const size_t stride = (options_.piece_rows / 64 / RowWeight(run)) + 1;
    const RowRange rows = run.Find(addresses).outer;
    size_t row = rows.begin + (skip % stride);
    for (; row < rows.end; row += stride) {
      const Address address = AddressesOf(run.edges(), row, row + 1, layout_, catalogue_)[0];
      samples.push_back(
          {.mark = {.address = address, .time = run.edges().times[row]}, .weight = stride * RowWeight(run)});
    }
    skip = row - rows.end;
  });
  std::ranges::sort(samples.begin() + from_blocks, samples.end(), {}, &Sample::mark);
  std::ranges::inplace_merge(samples, samples.begin() + from_blocks, {}, &Sample::mark);
  return samples;
}

void Scan::Cut() {
  cuts_.emplace_back();
  const std::vector<Sample> samples = Samples();
  size_t filled = 0;
  size_t at_this_address = 0;
  for (size_t i = 0; i < samples.size(); ++i) {
    const Mark mark = samples[i].mark;
    if (i > 0 && mark.address != samples[i - 1].mark.address) at_this_address = 0;
    const Mark cut = at_this_address == 0 ? Mark{.address = mark.address} : mark;
    const bool after_split = cuts_.back().time != kFirstTime && cuts_.back().address != mark.address;
    const bool full = (at_this_address == 0 ? filled : at_this_address) >= options_.piece_rows;
    if ((full || after_split) && cut > cuts_.back()) {
      cuts_.push_back(cut);
      filled = at_this_address = 0;
    }
    filled += samples[i].weight;
    at_this_address += samples[i].weight;
  }
  cuts_.push_back(kEndMark);
}

std::vector<RowRange> Scan::Groups() const {
  std::vector<RowRange> groups;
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

void Scan::ReadTail(size_t piece, EdgeBatch& out) const {
  const Mark begin = cuts_[piece];
  const Mark end = cuts_[piece + 1];
  Column<uint32_t> wanted;
  ForEachTailRange(AddressesIn(piece), [&](const TailRun& run, const Selection::Strip& strip, AddressRange range) {
    const EdgeBatch& edges = run.edges();
    const auto test_each = [&](size_t from, size_t to) {
      if (from == to) return;
      const Column<Address> addresses = AddressesOf(edges, from, to, layout_, catalogue_);
      wanted.clear();
      for (size_t row = from; row < to; ++row) {
        if (!range.Contains(addresses[row - from])) continue;
        const Mark mark{.address = addresses[row - from], .time = edges.times[row]};
        if (mark >= begin && mark < end && strip.Covers(mark.time, mark.time))
          wanted.push_back(static_cast<uint32_t>(row));
      }
      if (!wanted.empty()) out.Append(edges.Gather(wanted), 0, wanted.size(), options_.properties);
    };
    // One address that fills many pieces would otherwise have all its rows tested for each.
    if (Mark{range.last, run.last_time()} < begin || Mark{range.first, run.first_time()} >= end) return;
    const auto [outer, inner] = run.Find(range);
    if (!strip.Covers(run.first_time(), run.last_time())) return test_each(outer.begin, outer.end);
    test_each(outer.begin, inner.begin);
    out.Append(edges, inner.begin, inner.end, options_.properties);
    test_each(inner.end, outer.end);
  });
}

Status Scan::Collect(size_t piece, Reads& reads, EdgeBatch& out, bool& sorted) const {
  BlockRows reader(selection_, cuts_[piece], cuts_[piece + 1], options_.properties);
  const Segment* source = nullptr;
  PAST_RETURN_IF_ERROR(ForEachBlock(piece, [&](const Segment& segment, const BlockInfo& block) {
    const size_t before = out.size();
    const Status status = reader.Append(segment, block, reads, out);
    if (out.size() == before) return status;
    sorted = sorted && (source == nullptr || source == &segment);
    source = &segment;
    return status;
  }));
  const size_t from_blocks = out.size();
  ReadTail(piece, out);
  sorted = sorted && out.size() == from_blocks;
  reads.edges += out.size();
  if (!options_.keep) return OkStatus();
  const Column<Address> addresses = AddressesOf(out, layout_, catalogue_);
  bool kept = false;
  out = Filter(std::move(out), [&](const EdgeBatch& /*batch*/, size_t row) {
    if (row == 0 || addresses[row] != addresses[row - 1]) kept = options_.keep(addresses[row]);
    return kept;
  });
  return OkStatus();
}

StatusOr<EdgeBatch> Scan::ReadUnsorted(size_t piece, Reads& reads) const {
  EdgeBatch edges;
  bool sorted = true;
  PAST_RETURN_IF_ERROR(Collect(piece, reads, edges, sorted));
  return edges;
}

StatusOr<SortedEdges> Scan::Read(size_t piece, Reads& reads) const {
  EdgeBatch edges;
  bool sorted = true;
  if (pieces() > 1) edges.Reserve(options_.piece_rows + (options_.piece_rows / 4));
  PAST_RETURN_IF_ERROR(Collect(piece, reads, edges, sorted));
  if (!sorted) return SortEdges(std::move(edges), layout_, catalogue_);
  Column<Address> addresses = AddressesOf(edges, layout_, catalogue_);
  return SortedEdges{.edges = std::move(edges), .addresses = std::move(addresses)};
}

}  // namespace past
