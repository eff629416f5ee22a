// The methods of Graph that compute and load its seams.
#include <algorithm>

#include "graphstore/graph.h"
#include "graphstore/scan/stitching.h"

namespace past::graphstore {
namespace {

// A query stitches so many blocks' worth of rows in a few milliseconds, which no record is worth.
constexpr uint64_t kLeastBlocksForASeam = 64;

struct MissingSeam {
  uint64_t cost = 0;
  std::shared_ptr<const Segment> older;
  std::shared_ptr<const Segment> newer;

  SeamId id() const { return {std::min(older->id(), newer->id()), std::max(older->id(), newer->id())}; }
};

// The cheapest. Segments that overlap for most of their time get none, since merging them is hardly more work.
std::optional<MissingSeam> NextSeam(const Snapshot& snapshot, uint64_t least_cost) {
  std::optional<MissingSeam> cheapest;
  Segments segments = snapshot.layouts.key.segments;
  std::erase_if(segments, [](const auto& segment) { return segment->is_first_format() || segment->suspect(); });
  for (auto older = segments.begin(); older != segments.end(); ++older) {
    for (auto newer = older + 1; newer != segments.end(); ++newer) {
      MissingSeam seam{.older = *older, .newer = *newer};
      if (snapshot.seams->contains(seam.id())) continue;
      seam.cost = SeamCost(*older, *newer);
      const bool is_worthwhile = seam.cost >= least_cost && seam.cost < (*older)->rows() + (*newer)->rows();
      if (is_worthwhile && (!cheapest || seam.cost < cheapest->cost)) cheapest = std::move(seam);
    }
  }
  return cheapest;
}

}  // namespace

std::string Graph::SeamKey(SeamId seam) const {
  return Numbered(Numbered(RecordKey(id_, RecordKind::kSeam), seam.first), seam.second);
}

Status Graph::LoadSeams() {
  const auto seams = std::make_shared<Seams>();
  const auto load = [&](std::string_view key, std::string_view value) -> Status {
    PAST_ASSIGN_OR_RETURN(Seam seam, Seam::Decode(value));
    const SeamId id(LastNumber(key.substr(0, key.size() - sizeof(uint64_t))), LastNumber(key));
    seams->emplace(id, std::make_shared<const Seam>(std::move(seam)));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(database().ForEachWithPrefix(RecordKey(id_, RecordKind::kSeam), load));
  Publish([&](Snapshot& next) { next.seams = seams; });
  return OkStatus();
}

Status Graph::Stitch(uint64_t most_work, const StopSignal& stop) {
  const MutexLock stitch(stitch_mutex_, stop);
  if (!stitch) return stop.Check();
  while (!dropped_ && store_->disk.CheckRoom().ok()) {
    const std::shared_ptr<const Snapshot> current = snapshot();
    const std::optional<MissingSeam> missing = NextSeam(*current, kLeastBlocksForASeam * store_->options.block_rows);
    if (!missing || missing->cost > most_work) break;
    most_work -= missing->cost;
    PAST_ASSIGN_OR_RETURN(Seam seam, ComputeSeam(*current, missing->older, missing->newer, stop));

    const MutexLock lock(seam_mutex_);
    if (missing->older->retired() || missing->newer->retired()) continue;
    PAST_RETURN_IF_ERROR(store_->disk.Note(database().Put(SeamKey(missing->id()), seam.Encode())));
    Publish([&](Snapshot& next) {
      const auto seams = std::make_shared<Seams>(*next.seams);
      seams->emplace(missing->id(), std::make_shared<const Seam>(std::move(seam)));
      next.seams = seams;
    });
  }
  return OkStatus();
}

// After a flush or a merge of so many rows, it spends about as much work again. A failure only leaves a seam missing.
void Graph::StitchNew(uint64_t rows, const StopSignal& stop) {
  constexpr uint64_t kLeastWork = uint64_t{1} << 23;
  Stitch(kLeastWork + rows, stop).IgnoreError();
}

}  // namespace past::graphstore
