#include "graphstore/scan/scan.h"

#include <algorithm>
#include <utility>

#include "graphstore/segment/block_rows.h"

namespace past::graphstore {
namespace {

// Pieces are bounded in rows; so many bytes of long keys or properties count as one more.
constexpr size_t kBytesPerRow = 32;

// How many entries of the directories a scan holds at a time, so that a scan of years takes little memory.
constexpr size_t kBlocksAtOnce = 16'384;

size_t RowWeight(const TailRun& run) { return 1 + (run.edges().TableBytes() / run.size() / kBytesPerRow); }

// The strips are sorted, and the last does not end before the address.
bool AnyCovers(std::span<const Selection::Strip> strips, Address address, Micros time) {
  const auto is_before = [&](const Selection::Strip& each) { return each.addresses.last < address; };
  const Selection::Strip& strip = strips.size() > 1 ? *std::ranges::partition_point(strips, is_before) : strips[0];
  return strip.addresses.first <= address && strip.Covers(time, time);
}

}  // namespace

Scan::Scan(const Snapshot& snapshot, const Sources& sources, Layout layout, Selection selection, ScanOptions options)
    : sources_(sources),
      catalogue_(*snapshot.catalogue),
      removals_(*snapshot.removals),
      layout_(layout),
      selection_(std::move(selection)),
      options_(std::move(options)) {
  for (const std::shared_ptr<const TailRun>& run : sources.tail) {
    if (selection_.hull().Touches(run->first_time(), run->last_time())) runs_.push_back(run.get());
  }
  std::ranges::stable_sort(runs_, {}, &TailRun::first_time);
  Cut();
}

// Calls visit(run, strips, the wanted addresses from the first strip to the last). Strips come together if they lie
// in one bucket, so that a selection of many objects reads each bucket once.
template <typename Visit>
void Scan::ForEachTailRange(AddressRange addresses, Visit visit) const {
  const std::span strips = selection_.Overlapping(addresses);
  for (const TailRun* run : runs_) {
    for (size_t begin = 0, end = 1; begin < strips.size(); begin = end++) {
      const Selection::Strip& first = strips[begin];
      if (first.Touching(run->first_time(), run->last_time()).empty()) continue;
      while (end < strips.size() && run->BucketOf(strips[end].addresses.last) <= first.addresses.first) ++end;
      visit(*run, strips.subspan(begin, end - begin),
            addresses.Intersect({first.addresses.first, strips[end - 1].addresses.last}));
    }
  }
}

size_t Scan::Weight(const BlockInfo& block) const {
  const size_t bytes = size_t{block.decoded_key_bytes} + (options_.properties ? block.decoded_property_bytes : 0);
  return block.rows + (bytes / kBytesPerRow);
}

bool Scan::IsTouched(const TailRun& run) const {
  return removals_.Touches(run.origin().erased, run.first_time(), run.last_time());
}

bool Scan::FitsOnePiece(std::span<const FoundBlock> blocks) const {
  size_t weight = 0;
  for (const FoundBlock& block : blocks) weight += Weight(block.info);
  ForEachTailRange({}, [&](const TailRun& run, auto /*strips*/, AddressRange addresses) {
    if (weight < options_.piece_rows) weight += run.Find(addresses).outer.size() * RowWeight(run);
  });
  return weight < options_.piece_rows;
}

std::vector<Scan::Sample> Scan::TailSamples() const {
  std::vector<Sample> samples;
  size_t skip = 0;  // Carried from range to range, so that short ranges are sampled too.
  ForEachTailRange({}, [&](const TailRun& run, auto /*strips*/, AddressRange addresses) {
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
  std::ranges::sort(samples, {}, &Sample::mark);
  return samples;
}

// Takes samples in order, and adds a cut whenever a piece is full.
class Scan::Cutter {
 public:
  Cutter(const ScanOptions& options, std::vector<Mark>& cuts) : options_(options), cuts_(cuts) {}

  void Add(const Sample& sample) {
    const Mark mark = sample.mark;
    if (previous_ != mark.address) at_this_address_ = 0;
    const bool at_boundary = sample.boundary > previous_;
    const Mark cut = at_this_address_ > 0 ? mark : Mark{.address = at_boundary ? sample.boundary : mark.address};
    const bool after_split = cuts_.back().time != kFirstTime && cuts_.back().address != mark.address;
    const size_t limit = options_.piece_rows + (at_boundary ? 0 : options_.slack_rows);
    const bool full = (at_this_address_ == 0 ? filled_ : at_this_address_) >= limit;
    if ((full || after_split) && cut > cuts_.back()) {
      cuts_.push_back(cut);
      filled_ = at_this_address_ = 0;
    }
    filled_ += sample.weight;
    at_this_address_ += sample.weight;
    previous_ = mark.address;
  }

 private:
  const ScanOptions& options_;
  std::vector<Mark>& cuts_;
  Address previous_ = kEndMark.address;  // Above all, until there is a sample.
  size_t filled_ = 0;
  size_t at_this_address_ = 0;
};

void Scan::Cut() {
  const size_t most = std::max(kBlocksPerPage, kBlocksAtOnce / std::max<size_t>(1, sources_.segments.size()));
  Mark end = kEndMark;
  std::vector<FoundBlock> blocks = finder().Find({}, end, most);
  const bool are_all = end == kEndMark;
  if (are_all && FitsOnePiece(blocks)) {
    cuts_ = {Mark(), kEndMark};
    blocks_ = std::move(blocks);
    return;
  }
  const std::vector<Sample> tail = TailSamples();
  auto next_of_tail = tail.begin();
  cuts_.emplace_back();
  Cutter cutter(options_, cuts_);
  std::vector<Sample> samples;
  for (Mark begin;; blocks = finder().Find(begin, end, most)) {
    samples.clear();
    for (const FoundBlock& block : blocks) {
      if (block.info.first >= begin && block.info.first < end)
        samples.push_back({block.info.first, Weight(block.info), block.info.first.address});
    }
    for (; next_of_tail != tail.end() && next_of_tail->mark < end; ++next_of_tail) samples.push_back(*next_of_tail);
    std::ranges::stable_sort(samples, {}, &Sample::mark);
    for (const Sample& sample : samples) cutter.Add(sample);
    if (end == kEndMark) break;
    begin = std::exchange(end, kEndMark);
  }
  cuts_.push_back(kEndMark);
  if (are_all) blocks_ = std::move(blocks);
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

std::vector<FoundBlock> Scan::BlocksIn(size_t piece) const {
  const Mark begin = cuts_[piece];
  Mark end = cuts_[piece + 1];
  if (!blocks_) return finder().Find(begin, end);
  if (pieces() == 1) return *blocks_;
  std::vector<FoundBlock> blocks;
  for (std::span rest(*blocks_); !rest.empty();) {
    const auto others =
        std::ranges::partition_point(rest, [&](const FoundBlock& each) { return each.SharesLaneWith(rest[0]); });
    auto block =
        std::partition_point(rest.begin(), others, [&](const FoundBlock& each) { return each.info.last < begin; });
    for (; block != others && block->info.first < end; ++block) blocks.push_back(*block);
    rest = {others, rest.end()};
  }
  return blocks;
}

// The times of the other segments, and of the tail as a whole.
std::vector<TimeRange> Scan::SpansBeside(const Segment& segment) const {
  std::vector<TimeRange> spans;
  if (!runs_.empty())
    spans.push_back({runs_[0]->first_time(), std::ranges::max(runs_, {}, &TailRun::last_time)->last_time() + 1});
  for (const std::shared_ptr<const Segment>& other : sources_.segments) {
    if (other.get() != &segment) spans.push_back({other->min_time(), other->max_time() + 1});
  }
  return spans;
}

void Scan::ReadTail(size_t piece, bool properties, EdgeBatch& out) const {
  const Mark begin = cuts_[piece];
  const Mark end = cuts_[piece + 1];
  struct Slice {
    const TailRun* run;
    std::span<const Selection::Strip> strips;
    AddressRange range;
    TailRun::Rows rows;
  };
  // Find all slices first, so that each can be prefetched: they are unlikely to be in any cache.
  std::vector<Slice> slices;
  ForEachTailRange(
      AddressesIn(piece), [&](const TailRun& run, std::span<const Selection::Strip> strips, AddressRange range) {
        // One address that fills many pieces would otherwise have all its rows tested for each.
        if (Mark{range.last, run.last_time()} < begin || Mark{range.first, run.first_time()} >= end) return;
        TailRun::Rows rows = run.Find(range);
        const bool whole = strips.size() == 1 && strips[0].Covers(run.first_time(), run.last_time()) &&
                           Mark{range.first, run.first_time()} >= begin && Mark{range.last, run.last_time()} < end;
        if (!whole || IsTouched(run)) rows.inner = {.begin = rows.outer.end, .end = rows.outer.end};
        if (rows.outer.size() > 0) slices.push_back({.run = &run, .strips = strips, .range = range, .rows = rows});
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
      if (mark >= begin && mark < end && AnyCovers(slice.strips, mark.address, mark.time)) wanted.push_back(row);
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
  const FoundBlock* source = nullptr;
  const std::vector<FoundBlock> blocks = BlocksIn(piece);
  PrefetchBlocks(blocks, properties);
  std::optional<RestSieve> sieve;
  if (options_.rests_within_m) sieve.emplace(catalogue_, *options_.rests_within_m);
  const Segment* sifted = nullptr;
  for (const FoundBlock& found : blocks) {
    PAST_RETURN_IF_ERROR(found.status);
    const Segment& segment = *found.segment;
    const BlockInfo& block = found.info;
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
    } else if (sieve && !segment.is_first_format()) {
      if (std::exchange(sifted, &segment) != &segment) sieve->SetOtherSpans(SpansBeside(segment));
      PAST_RETURN_IF_ERROR(reader.Append(segment, block, reads, out, &*sieve));
    } else {
      PAST_RETURN_IF_ERROR(reader.Append(segment, block, reads, out));
    }
    if (out.size() == before) continue;
    all.sorted = all.sorted && (source == nullptr || source->SharesLaneWith(found));
    all.lacks_properties = all.lacks_properties || block.property_bytes > 0;
    source = &found;
  }
  const size_t from_blocks = out.size();
  ReadTail(piece, properties, out);
  if (out.size() > from_blocks) {
    all.sorted = false;
    const auto has_properties = [](const TailRun* run) { return !run->property_kinds().empty(); };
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
  const size_t room = pieces() > 1 && !options_.rests_within_m ? 2 * options_.piece_rows : 0;
  PAST_ASSIGN_OR_RETURN(Collected all, Collect(piece, options_.properties, room, reads));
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
