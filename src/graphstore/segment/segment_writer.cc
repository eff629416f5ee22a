#include "graphstore/segment/segment_writer.h"

#include <algorithm>
#include <bit>
#include <deque>
#include <numeric>

#include <absl/container/flat_hash_set.h>

#include "base/parallel.h"
#include "base/runtime.h"
#include "graphstore/scan/scan.h"
#include "graphstore/segment/hop_speeds.h"
#include "graphstore/segment/segment_file.h"

namespace past::graphstore {
namespace {

constexpr size_t kBlocksPerPiece = 24;
constexpr size_t kBlocksPerMergedPiece = 64;

// A part is the pieces that one thread writes in a row. Its last page may be short, so it should have many.
constexpr size_t kPartsPerCore = 8;
constexpr size_t kMinPiecesPerPart = 8;
constexpr size_t kMaxPiecesPerPart = 64;

constexpr size_t kKeyListBytes = size_t{256} << 10;

// The rows of a lane are encoded when they fill so many blocks, or take so much memory.
constexpr size_t kBlocksPerLaneBatch = 4;
constexpr size_t kMostLaneBytes = size_t{512} << 10;

PAST_VECTORIZED float Greatest(std::span<const float> speeds) {
  uint32_t greatest = 0;  // Floats that are not negative order as their bits do, and integers vectorise.
  for (const float speed : speeds) greatest = std::max(greatest, std::bit_cast<uint32_t>(speed));
  return std::bit_cast<float>(greatest);
}

PAST_VECTORIZED uint64_t CountChanges(std::span<const Address> addresses) {
  uint64_t changes = 0;
  for (size_t row = 1; row < addresses.size(); ++row) changes += addresses[row] != addresses[row - 1] ? 1U : 0U;
  return changes;
}

// Encodes consecutive pieces, and collects what the segment's record must say about them.
class PartWriter {
 public:
  PartWriter(SegmentFile& file, const Snapshot& snapshot, const SegmentJob& job, SegmentContents& contents)
      : file_(file), snapshot_(snapshot), job_(job), contents_(contents) {}

  // `continues` says that earlier pieces may have rows of the first address.
  Status Add(const SortedEdges& sorted, bool continues) {
    if (sorted.size() == 0) return OkStatus();
    contents_.address_count += CountChanges(sorted.addresses) + (continues ? 0 : 1);
    contents_.own_positions |= !sorted.edges.positions.empty();
    const bool by_key = job_.layout == Layout::kKey;
    Column<float> speeds;
    if (by_key) {
      const Column<Position> positions = snapshot_.catalogue->PositionsOf(sorted.edges);
      contents_.box = contents_.box.With(BoundingBox::Of(positions));
      speeds = HopSpeeds(sorted, positions, continues);
    } else {
      NoteLocations(sorted);
    }
    sorted.edges.CollectPropertyKinds(contents_.property_kinds);
    // Each block has its own dictionary of texts.
    const size_t block_rows = job_.block_rows * (sorted.edges.property_sets.empty() ? 1 : 2);
    for (codec::RowRange rows; rows.end < sorted.size();) {
      rows = {.begin = rows.end, .end = BlockEnd(sorted, rows.end, block_rows, snapshot_.settings.time_unit)};
      EncodedBlock block = encoder_.Encode(sorted, rows);
      block.info.continues = rows.begin == 0 ? continues : sorted.addresses[rows.begin - 1] == block.info.first.address;
      if (by_key) block.info.top_speed_mps = Greatest(std::span(speeds).subspan(rows.begin, rows.size()));
      draft_.Add(std::move(block), std::span(sorted.addresses).subspan(rows.begin, by_key ? rows.size() : 0));
      if (draft_.full()) PAST_RETURN_IF_ERROR(EndPage());
    }
    if (by_key) keys_.Add(sorted.edges, {.end = sorted.size()});
    return keys_.inline_keys.size() * sizeof(KeyCode) + keys_.long_keys.TextBytes() < kKeyListBytes ? OkStatus()
                                                                                                    : EndKeyList();
  }

  Status Finish() {
    PAST_RETURN_IF_ERROR(EndPage());
    return EndKeyList();
  }

 private:
  Status EndKeyList() {
    if (keys_.inline_keys.empty() && keys_.long_keys.size() == 0) return OkStatus();
    PAST_ASSIGN_OR_RETURN(contents_.key_lists.emplace_back(), file_.Add(std::exchange(keys_, {})));
    return OkStatus();
  }

  Status EndPage() {
    if (draft_.empty()) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const PageInfo page, file_.Add(draft_));
    contents_.pages.push_back(page);
    const LocationIndex entries(locations_.begin(), locations_.end());
    locations_.clear();
    return file_.Add(entries);
  }

  void NoteLocations(const SortedEdges& sorted) {
    const EdgeBatch& edges = sorted.edges;
    for (size_t row = 0; row < edges.locations.size(); ++row) {
      if (edges.locations[row] != kNoKey)
        locations_.emplace(KeyHash(edges.locations[row], edges.strings()), sorted.addresses[row]);
    }
  }

  SegmentFile& file_;
  const Snapshot& snapshot_;
  const SegmentJob& job_;
  SegmentContents& contents_;
  BlockEncoder encoder_{job_.layout, snapshot_.settings.codec};
  PageDraft draft_;
  KeyList keys_;
  absl::flat_hash_set<LocationIndex::value_type> locations_;
};

// The same for a segment with lanes. It collects the rows of each lane until they fill some blocks.
class LaneWriter {
 public:
  // There is one of `contents` for each lane.
  LaneWriter(SegmentFile& file, const Snapshot& snapshot, const SegmentJob& job, std::span<SegmentContents> contents)
      : plan_(*snapshot.lane_plan), enough_rows_(job.block_rows * kBlocksPerLaneBatch), contents_(contents) {
    for (SegmentContents& lane : contents) {
      lane.lanes.resize(1);
      lanes_.emplace_back(file, snapshot, job, lane);
    }
  }

  Status Add(const SortedEdges& sorted, bool continues) {
    for (size_t begin = 0, end = 0; begin < sorted.size(); begin = end) {
      const Address hash = sorted.addresses[begin];
      while (end < sorted.size() && sorted.addresses[end] == hash) ++end;
      const size_t number = plan_.LaneOf(hash, lanes_.size() - 1);
      Pending& lane = lanes_[number];
      if (begin == 0 && lane.sorted.size() == 0) lane.continues = continues;
      if (number > 0) contents_[number].lanes[0].hashes.push_back(static_cast<uint32_t>(hash));
      lane.rows.resize(lane.rows.size() + (end - begin));
      std::iota(lane.rows.end() - static_cast<ptrdiff_t>(end - begin), lane.rows.end(), static_cast<uint32_t>(begin));
    }
    for (Pending& lane : lanes_) {
      if (lane.rows.empty()) continue;
      lane.sorted.edges.Append(sorted.edges.Gather(lane.rows));
      const Column<Address> addresses = GatherColumn(sorted.addresses, lane.rows);
      lane.sorted.addresses.insert(lane.sorted.addresses.end(), addresses.begin(), addresses.end());
      lane.rows.clear();
      if (lane.sorted.edges.has_tables() && lane.sorted.edges.MemoryBytes() > kMostLaneBytes)
        lane.sorted.edges.ShrinkTables();
      if (lane.sorted.size() >= enough_rows_ || lane.sorted.edges.MemoryBytes() > kMostLaneBytes)
        PAST_RETURN_IF_ERROR(lane.Write());
    }
    return OkStatus();
  }

  Status Finish() {
    for (Pending& lane : lanes_) {
      PAST_RETURN_IF_ERROR(lane.Write());
      PAST_RETURN_IF_ERROR(lane.writer.Finish());
    }
    return OkStatus();
  }

 private:
  struct Pending {
    Pending(SegmentFile& file, const Snapshot& snapshot, const SegmentJob& job, SegmentContents& contents)
        : writer(file, snapshot, job, contents) {}

    Status Write() { return writer.Add(std::exchange(sorted, {}), std::exchange(continues, false)); }

    PartWriter writer;
    SortedEdges sorted;
    bool continues = false;
    Column<uint32_t> rows;  // Of the piece that is being added.
  };

  const LanePlan& plan_;
  const size_t enough_rows_;
  std::span<SegmentContents> contents_;
  std::deque<Pending> lanes_;
};

// So many that each has some blocks; 0 if the segment is to have no lanes.
size_t CountGroupLanes(const Snapshot& snapshot, const SegmentJob& job) {
  if (job.layout != Layout::kKey || !snapshot.lane_plan) return 0;
  return std::min<size_t>({kMaxGroupLanes, snapshot.lane_plan->own_groups, job.sources.rows() / (2 * job.block_rows)});
}

// Puts the parts, each of which has `lanes` entries, in order of lane, and describes the lanes.
std::vector<Lane> SortIntoLanes(std::vector<SegmentContents>& parts, size_t lanes) {
  std::vector<Lane> all(lanes);
  std::vector<SegmentContents> by_lane;
  size_t pages = 0;
  for (size_t number = 0; number < lanes; ++number) {
    Lane& lane = all[number];
    lane.first_page = pages;
    for (size_t part = number; part < parts.size(); part += lanes) {
      const SegmentContents& contents = by_lane.emplace_back(std::move(parts[part]));
      pages += contents.pages.size();
      lane.hashes.insert(lane.hashes.end(), contents.lanes[0].hashes.begin(), contents.lanes[0].hashes.end());
    }
    lane.page_count = pages - lane.first_page;
    lane.hashes.erase(std::ranges::unique(lane.hashes).begin(), lane.hashes.end());
    lane.hashes.shrink_to_fit();
  }
  parts = std::move(by_lane);
  return all;
}

SegmentContents Joined(std::span<SegmentContents> parts, const SegmentJob& job, const Removals& removals) {
  SegmentContents whole{.layout = job.layout, .origin = {.erased = removals.last()}, .stamp = RandomId()};
  uint64_t& epoch = whole.origin.epoch;
  for (const auto& segment : job.sources.segments) epoch = std::max(epoch, segment->contents().origin.epoch);
  for (const auto& run : job.sources.tail) epoch = std::max(epoch, run->origin().epoch);
  for (SegmentContents& part : parts) {
    whole.pages.insert(whole.pages.end(), part.pages.begin(), part.pages.end());
    whole.key_lists.insert(whole.key_lists.end(), part.key_lists.begin(), part.key_lists.end());
    whole.address_count += part.address_count;
    whole.own_positions |= part.own_positions;
    whole.box = whole.box.With(part.box);
    AddKinds(whole.property_kinds, part.property_kinds);
  }
  whole.pages.shrink_to_fit();
  return whole;
}

}  // namespace

StatusOr<std::shared_ptr<const Segment>> WriteSegment(const std::shared_ptr<Database>& database,
                                                      const Snapshot& snapshot, const SegmentJob& job,
                                                      const StopSignal& stop) {
  // Small pieces are sorted in a core's own cache, but each cut splits a block of every segment that is merged.
  const size_t piece_rows = job.block_rows * (job.sources.tail.empty() ? kBlocksPerMergedPiece : kBlocksPerPiece);
  const Removals& removals = snapshot.removals->removals();
  const Scan scan(snapshot, job.sources, job.layout,
                  Selection(AddressSet::All(), job.range.Intersect({.begin = removals.earliest_kept()})),
                  {.properties = true,
                   .piece_rows = piece_rows,
                   .slack_rows = job.sources.tail.empty() ? 0 : 4 * piece_rows,
                   .merge_properties = job.merge_properties});
  const size_t lanes = 1 + CountGroupLanes(snapshot, job);
  const size_t pieces_per_part = std::clamp((scan.pieces() / (CoreCount() * kPartsPerCore)) + 1,
                                            std::max(kMinPiecesPerPart, lanes), kMaxPiecesPerPart);
  const size_t part_count = (scan.pieces() + pieces_per_part - 1) / pieces_per_part;
  std::vector<SegmentContents> parts(part_count * lanes);
  SegmentFile file(database, job.id);
  const auto write_pieces = [&](size_t part, auto writer) -> Status {
    Reads reads;
    const size_t end = std::min((part + 1) * pieces_per_part, scan.pieces());
    for (size_t piece = part * pieces_per_part; piece < end; ++piece) {
      PAST_RETURN_IF_ERROR(stop.Check());
      const Instant began = SystemClock().Now();
      PAST_ASSIGN_OR_RETURN(SortedEdges sorted, scan.Read(piece, reads));
      if (job.keep) sorted.KeepRows(job.keep(sorted.edges, job.layout, *snapshot.catalogue));
      PAST_RETURN_IF_ERROR(writer.Add(sorted, scan.Continues(piece)));
      if (job.throttle) job.throttle(std::chrono::duration_cast<Duration>(SystemClock().Now() - began));
    }
    return writer.Finish();
  };
  const auto write_part = [&](size_t part) {
    return lanes == 1
               ? write_pieces(part, PartWriter(file, snapshot, job, parts[part]))
               : write_pieces(part, LaneWriter(file, snapshot, job, std::span(parts).subspan(part * lanes, lanes)));
  };
  PAST_RETURN_IF_ERROR((job.throttle ? ParallelForBlocking : ParallelFor)(part_count, write_part));
  std::vector<Lane> described = lanes == 1 ? std::vector<Lane>() : SortIntoLanes(parts, lanes);
  SegmentContents whole = Joined(parts, job, removals);
  whole.lanes = std::move(described);
  if (job.layout == Layout::kKey && snapshot.lane_plan) whole.group_changes = snapshot.lane_plan->directory.changes();
  return file.Finish(std::move(whole));
}

}  // namespace past::graphstore
