#include "graphstore/segment/segment_writer.h"

#include <algorithm>

#include <absl/container/flat_hash_set.h>

#include "base/parallel.h"
#include "base/runtime.h"
#include "base/thread.h"
#include "graphstore/scan/fast_movers.h"
#include "graphstore/scan/scan.h"
#include "graphstore/segment/location_index.h"

namespace past::graphstore {
namespace {

constexpr size_t kBlocksPerPiece = 12;
constexpr size_t kBlocksPerMergedPiece = 32;

// A part is one file, written by one thread. There should be enough to keep the cores busy, and few enough to keep
// open.
constexpr size_t kPartsPerCore = 4;
constexpr size_t kMinPiecesPerPart = 8;
constexpr size_t kMaxPiecesPerPart = 512;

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

class PartWriter {
 public:
  PartWriter(Database& database, const Snapshot& snapshot, const SegmentJob& job, uint32_t part)
      : database_(database), snapshot_(snapshot), job_(job), part_(part) {}

  Status Add(const SortedEdges& sorted) {
    if (sorted.size() == 0) return OkStatus();
    if (!file_) {
      PAST_ASSIGN_OR_RETURN(file_, database_.NewBlockFile());
    }
    CollectMetadata(sorted);
    const bool by_key = job_.layout == Layout::kKey;
    const Column<float> speeds = by_key ? HopSpeeds(sorted.edges, *snapshot_.catalogue) : Column<float>();
    for (codec::RowRange rows; rows.end < sorted.size();) {
      rows = {.begin = rows.end, .end = BlockEnd(sorted, rows.end, job_.block_rows, snapshot_.settings.time_unit)};
      auto [info, core, properties] = encoder_.Encode(sorted, rows);
      info.part = part_;
      info.number = static_cast<uint32_t>(contents_.blocks.size());
      if (by_key) info.top_speed_mps = Greatest(std::span(speeds).subspan(rows.begin + 1, rows.size() - 1));
      contents_.blocks.push_back(info);
      PAST_RETURN_IF_ERROR(Put(info.number, BlockKind::kCore, core));
      if (!properties.empty()) PAST_RETURN_IF_ERROR(Put(info.number, BlockKind::kProperties, properties));
    }
    return OkStatus();
  }

  Status Finish() {
    if (!file_) return OkStatus();
    if (!locations_.empty()) {
      LocationIndex index(locations_.begin(), locations_.end());
      locations_ = {};
      PAST_RETURN_IF_ERROR(Put(Segment::kIndexNumber, BlockKind::kLocationIndex, EncodeLocationIndex(index)));
      contents_.indexed_parts.push_back(part_);
    }
    PAST_ASSIGN_OR_RETURN(contents_.file_bytes, file_->Finish());
    return OkStatus();
  }

  void MoveInto(Segment::Contents& whole, std::vector<std::unique_ptr<BlockFile>>& files) {
    if (!file_) return;
    files.push_back(std::move(file_));
    whole.blocks.insert(whole.blocks.end(), contents_.blocks.begin(), contents_.blocks.end());
    whole.indexed_parts.insert(whole.indexed_parts.end(), contents_.indexed_parts.begin(),
                               contents_.indexed_parts.end());
    whole.address_count += contents_.address_count;
    whole.file_bytes += contents_.file_bytes;
    whole.own_positions |= contents_.own_positions;
    whole.property_names.merge(contents_.property_names);
  }

 private:
  Status Put(uint32_t number, BlockKind kind, std::string_view value) {
    return file_->Add(BlockKey(job_.id, part_, number, kind), value);
  }

  void CollectMetadata(const SortedEdges& sorted) {
    const EdgeBatch& edges = sorted.edges;
    const bool goes_on = !contents_.blocks.empty() && contents_.blocks.back().last.address == sorted.addresses[0];
    contents_.address_count += CountChanges(sorted.addresses) + (goes_on ? 0 : 1);
    contents_.own_positions |= !edges.positions.empty();
    edges.CollectPropertyNames(contents_.property_names);
    if (job_.layout != Layout::kSpace) return;
    for (size_t row = 0; row < edges.locations.size(); ++row) {
      if (edges.locations[row] != kNoKey)
        locations_.emplace(KeyHash(edges.locations[row], edges.strings()), sorted.addresses[row]);
    }
  }

  Database& database_;
  const Snapshot& snapshot_;
  const SegmentJob& job_;
  uint32_t part_;
  BlockEncoder encoder_{job_.layout, snapshot_.settings.codec};
  std::unique_ptr<BlockFile> file_;
  Segment::Contents contents_;
  absl::flat_hash_set<LocationIndex::value_type> locations_;
};

}  // namespace

StatusOr<std::shared_ptr<const Segment>> WriteSegment(const std::shared_ptr<Database>& database,
                                                      const Snapshot& snapshot, const SegmentJob& job,
                                                      const StopSignal& stop) {
  // Small pieces are sorted in a core's own cache, but each cut splits a block of every segment that is merged.
  const size_t piece_rows = job.block_rows * (job.sources.tail.empty() ? kBlocksPerMergedPiece : kBlocksPerPiece);
  const Removals& removals = snapshot.removals->removals();
  const Scan scan(snapshot, job.sources, job.layout, Selection(AddressSet::All(), {.begin = removals.horizon}),
                  {.properties = true,
                   .piece_rows = piece_rows,
                   .slack_rows = job.sources.tail.empty() ? 0 : 4 * piece_rows,
                   .merge_properties = job.merge_properties});
  const size_t pieces_per_part =
      std::clamp((scan.pieces() / (CoreCount() * kPartsPerCore)) + 1, kMinPiecesPerPart, kMaxPiecesPerPart);
  std::vector<PartWriter> parts;
  while (parts.size() * pieces_per_part < scan.pieces()) {
    parts.emplace_back(*database, snapshot, job, static_cast<uint32_t>(parts.size()));
  }
  std::vector<BackgroundTask> finishers(parts.size());
  const auto write_part = [&](size_t part) -> Status {
    Reads reads;
    for (size_t piece = part * pieces_per_part; piece < std::min((part + 1) * pieces_per_part, scan.pieces());
         ++piece) {
      PAST_RETURN_IF_ERROR(stop.Check());
      const Instant began = SystemClock().Now();
      PAST_ASSIGN_OR_RETURN(SortedEdges sorted, scan.Read(piece, reads));
      if (job.keep) sorted.KeepRows(job.keep(sorted.edges, job.layout, *snapshot.catalogue));
      PAST_RETURN_IF_ERROR(parts[part].Add(sorted));
      if (job.throttle) job.throttle(std::chrono::duration_cast<Duration>(SystemClock().Now() - began));
    }
    if (job.throttle) return parts[part].Finish();
    // The cores go on with other parts while this one waits for the disk.
    finishers[part].Start([&, part] { return parts[part].Finish(); });
    return OkStatus();
  };
  for (size_t part = 0; job.throttle && part < parts.size(); ++part) PAST_RETURN_IF_ERROR(write_part(part));
  if (!job.throttle) PAST_RETURN_IF_ERROR(ParallelFor(parts.size(), write_part));
  for (BackgroundTask& finisher : finishers) PAST_RETURN_IF_ERROR(finisher.Wait());

  Segment::Contents contents{
      .layout = job.layout, .rank = job.rank, .origin = {.erased = removals.last()}, .stamp = RandomId()};
  uint64_t& epoch = contents.origin.epoch;
  for (const auto& segment : job.sources.segments) epoch = std::max(epoch, segment->contents().origin.epoch);
  for (const auto& run : job.sources.tail) epoch = std::max(epoch, run->origin().epoch);
  std::vector<std::unique_ptr<BlockFile>> files;
  for (PartWriter& part : parts) part.MoveInto(contents, files);
  if (files.empty()) return nullptr;
  PAST_RETURN_IF_ERROR(database->Adopt(files));
  contents.blocks.shrink_to_fit();
  return std::make_shared<const Segment>(database, job.id, std::move(contents));
}

}  // namespace past::graphstore
