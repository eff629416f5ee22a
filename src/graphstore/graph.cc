#include "graphstore/graph.h"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "base/parallel.h"
#include "base/text.h"
#include "graphstore/catalogue_change.h"
#include "graphstore/segment_writer.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kLockPatience{10};

}  // namespace

Graph::Graph(std::shared_ptr<StoreContext> store, GraphId id, GraphSettings settings)
    : store_(std::move(store)),
      id_(id),
      objects_(store_->database, id),
      catalogue_log_(store_->database, id),
      last_write_(store_->options.clock->Now()),
      log_(store_->database->files(), store_->database->log_directory(), id) {
  auto catalogue = std::make_shared<const Catalogue>(Grid(settings.region_width_m));
  snapshot_ =
      std::make_shared<const Snapshot>(Snapshot{.settings = std::move(settings), .catalogue = std::move(catalogue)});
}

Graph::~Graph() { store_->tails.Resize(tail_bytes_, 0); }

std::shared_ptr<const Snapshot> Graph::snapshot() const {
  const std::scoped_lock lock(mutex_);
  return snapshot_;
}

template <typename Change>
void Graph::Publish(Change change) {
  std::shared_ptr<const Snapshot> previous;  // Outlives the lock, since letting go of it may remove files.
  const std::scoped_lock lock(mutex_);
  auto next = std::make_shared<Snapshot>(*snapshot_);
  change(*next);
  size_t bytes = 0;
  for (const Layout layout : kLayouts) {
    for (const std::shared_ptr<const TailRun>& run : next->layouts[layout].tail) bytes += run->MemoryBytes();
  }
  store_->tails.Resize(tail_bytes_.exchange(bytes), bytes);
  previous = std::exchange(snapshot_, std::move(next));
}

StatusOr<std::shared_ptr<Graph>> Graph::Open(std::shared_ptr<StoreContext> store, GraphId id, GraphSettings settings) {
  const std::string context = fmt::format("cannot open graph {}", Quoted(settings.name));
  std::shared_ptr<Graph> graph(new Graph(std::move(store), id, std::move(settings)));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadCatalogue(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadSegments(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->ReplayLog(), context));
  return graph;
}

Status Graph::LoadCatalogue() {
  std::vector<LocationRow> rows;
  PAST_ASSIGN_OR_RETURN(const uint64_t steps, catalogue_log_.Replay(rows));
  Publish([&](Snapshot& next) { next.catalogue = next.catalogue->With(rows, steps); });
  return OkStatus();
}

Status Graph::LoadSegments() {
  const std::string prefix = RecordKey(id_, RecordKind::kSegment);
  Segments segments;
  PAST_RETURN_IF_ERROR(
      store_->database->ForEach(prefix, After(prefix), [&](std::string_view key, std::string_view value) {
        StatusOr<Segment::Contents> contents = Segment::Decode(value);
        if (!contents.ok()) return Annotate(contents.status(), fmt::format("segment {}", LastNumber(key)));
        segments.push_back(std::make_shared<const Segment>(store_->database, LastNumber(key), *std::move(contents)));
        return OkStatus();
      }));
  std::ranges::sort(segments, {}, [](const auto& segment) { return segment->contents().rank; });
  Publish([&](Snapshot& next) {
    for (const auto& segment : segments) next.layouts[segment->contents().layout].segments.push_back(segment);
  });
  return OkStatus();
}

Status Graph::ReplayLog() {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> start,
                        store_->database->Read(RecordKey(id_, RecordKind::kLogStart)));
  if (start && start->size() != sizeof(uint64_t)) return Corrupt("the record of where its log starts is malformed");
  return log_.Recover(start ? LastNumber(*start) : 0, [&](std::string_view record) -> Status {
    PAST_ASSIGN_OR_RETURN(const std::vector<RoundPart> parts, DecodeRound(record));
    PAST_ASSIGN_OR_RETURN(const PreparedRound round,
                          PrepareRound(parts, *snapshot()->catalogue, /*with_record=*/false));
    AddToTail(round.runs);
    return OkStatus();
  });
}

Status Graph::CheckAlive() const {
  if (!dropped_) return OkStatus();
  return Error(StatusCode::kNotFound, "graph {} has been dropped", Quoted(snapshot()->settings.name));
}

Status Graph::Append(std::span<const RoundPart> parts) {
  const std::shared_ptr<const Catalogue> catalogue = snapshot()->catalogue;
  Waiter waiter;
  PAST_ASSIGN_OR_RETURN(waiter.round, PrepareRound(parts, *catalogue, /*with_record=*/true));
  {
    const std::scoped_lock lock(mutex_);
    waiters_.push_back(&waiter);
  }
  const std::scoped_lock commit(commit_mutex_);
  if (!waiter.outcome) CommitWaiters();
  return waiter.outcome.value_or(OkStatus());
}

void Graph::CommitWaiters() {
  std::vector<Waiter*> group;
  {
    const std::scoped_lock lock(mutex_);
    group.swap(waiters_);
  }
  std::string& record = group[0]->round.record;
  for (const Waiter* waiter : std::span(group).subspan(1)) record += waiter->round.record;
  // Sync before anything is seen or acknowledged: the sender drops its copy then.
  Status status = CheckAlive();
  if (status.ok()) status = Annotate(log_.Append(record), "cannot write the log");
  for (Waiter* waiter : group) {
    if (status.ok()) AddToTail(waiter->round.runs);
    waiter->outcome = status;
  }
  last_write_ = store_->options.clock->Now();
}

void Graph::AddToTail(const PerLayout<TailRuns>& runs) {
  const std::shared_ptr<const Snapshot> current = snapshot();
  PerLayout<TailRuns> tails;
  for (const Layout layout : kLayouts) {
    tails[layout] = current->layouts[layout].tail;
    tails[layout].insert(tails[layout].end(), runs[layout].begin(), runs[layout].end());
    CoalesceRuns(tails[layout], frozen_runs_[layout], layout, *current->catalogue);
  }
  Publish([&](Snapshot& next) {
    for (const Layout layout : kLayouts) next.layouts[layout].tail = std::move(tails[layout]);
  });
}

Status Graph::AppendToCatalogue(std::span<const std::string> steps) {
  std::vector<LocationRow> rows;
  for (const std::string& step : steps) PAST_RETURN_IF_ERROR(DecodeCatalogueStep(step, rows));
  const std::scoped_lock commit(commit_mutex_);
  PAST_RETURN_IF_ERROR(CheckAlive());
  const std::shared_ptr<const Catalogue> before = snapshot()->catalogue;
  PAST_RETURN_IF_ERROR(catalogue_log_.Append(before->version(), steps));
  const std::shared_ptr<const Catalogue> after = before->With(rows, steps.size());
  Publish([&](Snapshot& next) { next.catalogue = after; });
  return OkStatus();
}

void Graph::SetKeep(Keep keep) {
  Publish([&](Snapshot& next) { next.keep = std::move(keep); });
}

void Graph::ChangeSettings(const GraphSettings& settings) {
  Publish([&](Snapshot& next) { next.settings = settings; });
}

std::string Graph::SegmentKey(const Segment& segment) const {
  return Numbered(RecordKey(id_, RecordKind::kSegment), segment.id());
}

Status Graph::Flush() {
  const std::scoped_lock flush(flush_mutex_);
  PAST_RETURN_IF_ERROR(CheckAlive());
  std::unique_lock commit(commit_mutex_);
  if (log_.bytes() == 0) return OkStatus();
  const uint64_t log_start = log_.Roll();
  const std::shared_ptr<const Snapshot> frozen = snapshot();
  for (const Layout layout : kLayouts) frozen_runs_[layout] = frozen->layouts[layout].tail.size();
  commit.unlock();

  // If this fails half-way, the edges stay in the tail and the log, and the next start removes the unlisted files.
  PerLayout<std::shared_ptr<const Segment>> made;
  const Status written = ParallelFor(kLayouts.size(), [&](size_t i) -> Status {
    const Layout layout = kLayouts[i];
    const uint64_t id = ++store_->last_segment_id;
    const SegmentJob job{.id = id,
                         .rank = id,
                         .layout = layout,
                         .sources = {.tail = frozen->layouts[layout].tail},
                         .block_rows = store_->options.block_rows};
    PAST_ASSIGN_OR_RETURN(made[layout], WriteSegment(store_->database, *frozen, job, StopSignal()));
    return OkStatus();
  });
  RecordBatch batch;
  for (const Layout layout : kLayouts) {
    if (made[layout]) written.ok() ? batch.Put(SegmentKey(*made[layout]), made[layout]->Encode()) : made[layout]->Retire();
  }
  PAST_RETURN_IF_ERROR(written);
  batch.Put(RecordKey(id_, RecordKind::kLogStart), Numbered({}, log_start));
  PAST_RETURN_IF_ERROR(store_->database->Write(batch));

  commit.lock();
  Publish([&](Snapshot& next) {
    for (const Layout layout : kLayouts) {
      Sources& sources = next.layouts[layout];
      sources.tail.erase(sources.tail.begin(), sources.tail.begin() + static_cast<ptrdiff_t>(frozen_runs_[layout]));
      if (made[layout]) sources.segments.push_back(made[layout]);
    }
  });
  frozen_runs_ = {};
  return log_.RemoveBefore(log_start);
}

Status Graph::MergeSegments(const Snapshot& from, Layout layout, RowRange which, const StopSignal& stop) {
  const std::span sources = std::span(from.layouts[layout].segments).subspan(which.begin, which.size());
  const SegmentJob job{.id = ++store_->last_segment_id,
                       .rank = sources[0]->contents().rank,
                       .layout = layout,
                       .sources = {.segments = {sources.begin(), sources.end()}},
                       .keep = from.keep,
                       .block_rows = store_->options.block_rows};
  const StopSignal either(*store_->options.clock, stop.deadline(), [&] { return dropped_ || !stop.Check().ok(); });
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Segment> merged, WriteSegment(store_->database, from, job, either));
  RecordBatch batch;
  for (const auto& source : sources) batch.Delete(SegmentKey(*source));
  if (merged) batch.Put(SegmentKey(*merged), merged->Encode());
  PAST_RETURN_IF_ERROR(store_->database->Write(batch));

  for (const auto& source : sources) source->Retire();
  Publish([&](Snapshot& next) {
    // Only merges remove segments, and flushes add them at the end, so the indexes still hold.
    Segments& segments = next.layouts[layout].segments;
    const auto first = segments.begin() + static_cast<ptrdiff_t>(which.begin);
    const auto gap = segments.erase(first, first + static_cast<ptrdiff_t>(which.size()));
    if (merged) segments.insert(gap, merged);
  });
  spdlog::debug("graph {}: merged {} segments of the {} layout", from.settings.name, which.size(), NameOf(layout));
  return OkStatus();
}

StatusOr<bool> Graph::Merge(Pace pace, const StopSignal& stop) {
  const std::unique_lock merge(merge_mutex_, std::try_to_lock);
  bool merged = false;
  for (const Layout layout : kLayouts) {
    if (!merge || dropped_) break;
    const std::shared_ptr<const Snapshot> current = snapshot();
    std::vector<uint64_t> rows;
    for (const auto& segment : current->layouts[layout].segments) rows.push_back(segment->rows());
    if (const std::optional<RowRange> which = ChooseMerge(rows, pace)) {
      PAST_RETURN_IF_ERROR(MergeSegments(*current, layout, *which, stop));
      merged = true;
    }
  }
  return merged;
}

Status Graph::Compact(const StopSignal& stop) {
  std::unique_lock merge(merge_mutex_, std::defer_lock);
  while (!merge.try_lock_for(kLockPatience)) PAST_RETURN_IF_ERROR(stop.Check());
  PAST_RETURN_IF_ERROR(Flush());
  for (const Layout layout : kLayouts) {
    const std::shared_ptr<const Snapshot> current = snapshot();
    const size_t count = current->layouts[layout].segments.size();
    if (count > 0) PAST_RETURN_IF_ERROR(MergeSegments(*current, layout, {.begin = 0, .end = count}, stop));
  }
  return OkStatus();
}

Status Graph::Drop() {
  dropped_ = true;  // First, so that a merge gives up.
  const std::scoped_lock merge(merge_mutex_);
  const std::scoped_lock flush(flush_mutex_);
  const std::scoped_lock commit(commit_mutex_);
  RecordBatch batch;
  batch.Delete(SettingsKey(id_));
  batch.DeleteRange(GraphPrefix(id_), After(GraphPrefix(id_)));
  if (const Status status = store_->database->Write(batch); !status.ok()) {
    dropped_ = false;
    return status;
  }
  Publish([](Snapshot& next) {
    for (const Layout layout : kLayouts) {
      for (const auto& segment : next.layouts[layout].segments) segment->Retire();
    }
    next.layouts = {};
  });
  log_.RemoveBefore(log_.Roll()).IgnoreError();  // The next start would remove them.
  return OkStatus();
}

uint64_t Graph::DiskBytes() const {
  uint64_t bytes = store_->database->RecordBytes(GraphPrefix(id_), After(GraphPrefix(id_)));
  const std::scoped_lock commit(commit_mutex_);
  const std::shared_ptr<const Snapshot> current = snapshot();
  for (const Layout layout : kLayouts) {
    for (const auto& segment : current->layouts[layout].segments) bytes += segment->contents().file_bytes;
  }
  return bytes + log_.bytes();
}

bool Graph::IsIdle() const { return store_->options.clock->Now() - last_write_.load() >= store_->options.idle_after; }

}  // namespace past
