// The methods of Graph that rewrite its files: flushing, merging, and removing erased, expired or damaged data.
#include <algorithm>
#include <map>

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/parallel.h"
#include "base/thread.h"
#include "graphstore/alerts/alert_log.h"
#include "graphstore/alerts/pending_items.h"
#include "graphstore/graph.h"
#include "graphstore/segment/late_edges.h"
#include "graphstore/segment/segment_writer.h"

namespace past::graphstore {
namespace {

constexpr std::chrono::seconds kConfirmationTimeout{10};
constexpr std::chrono::milliseconds kConfirmationPoll{10};
constexpr std::chrono::milliseconds kBusyAfterUse{250};
constexpr std::chrono::milliseconds kLongestMergePause{250};
constexpr uint64_t kLeastBlocksInATier = 64;
constexpr double kWorthExpiring = 0.25;
constexpr uint64_t kQuickToRewrite = uint64_t{1} << 20;  // Rows.

// An era is the time between two drops of workers. Its edges get segments of their own, so that a worker that returns
// is sent only the later ones.
size_t EraOf(const Snapshot& snapshot, Origin origin) {
  return static_cast<size_t>(
      std::ranges::count_if(snapshot.drop_epochs, [&](uint64_t dropped) { return dropped <= origin.epoch; }));
}

std::vector<SegmentShape> ShapesOf(const Segments& segments) {
  std::vector<SegmentShape> shapes;
  for (const auto& segment : segments) shapes.push_back({segment->rows(), segment->min_time(), segment->max_time()});
  return shapes;
}

// Empty if none is due.
Segments DueMerge(const Snapshot& snapshot, Layout layout, Pace pace) {
  std::map<size_t, Segments> eras;
  for (const auto& segment : snapshot.layouts[layout].segments)
    eras[EraOf(snapshot, segment->contents().origin)].push_back(segment);
  for (const auto& [era, segments] : eras) {
    if (const auto which = ChooseMerge(ShapesOf(segments), layout, pace, snapshot.settings.retention))
      return {segments.begin() + static_cast<ptrdiff_t>(which->begin),
              segments.begin() + static_cast<ptrdiff_t>(which->end)};
  }
  return {};
}

// Estimates the expired fraction of the rows, assuming that each page's edges are spread evenly over its time.
double ExpiredShare(const Segment& segment, Micros horizon) {
  if (segment.min_time() >= horizon) return 0;
  double rows = 0;
  for (const PageInfo& page : segment.pages()) {
    const double share =
        static_cast<double>(horizon - page.min_time) / static_cast<double>(page.max_time + 1 - page.min_time);
    rows += page.rows * std::clamp(share, 0.0, 1.0);
  }
  return rows / static_cast<double>(segment.rows());
}

// A segment that has wholly expired is not read, and needs no room.
uint64_t BytesToRewrite(const Snapshot& from, const Segments& segments) {
  uint64_t bytes = 0;
  const Micros earliest = from.removals->removals().earliest_kept();
  for (const auto& segment : segments) bytes += segment->max_time() < earliest ? 0 : segment->contents().file_bytes;
  return bytes;
}

// For a rewrite that may free nothing, and so must leave the reserve alone.
Status CheckRoomToRewrite(const DiskGuard& disk, const Snapshot& from, const Segments& segments) {
  const uint64_t bytes = BytesToRewrite(from, segments);
  return bytes > 0 ? disk.CheckRoom(bytes) : OkStatus();
}

bool HoldsRemoved(const Snapshot& all, const Segment& segment) {
  return all.removals->Touches(segment.contents().origin.erased, segment.min_time(), segment.max_time());
}

// An object that has changed its group costs that group's queries a block in each such segment.
bool HasOutdatedLanes(const Snapshot& all, const Segment& segment) {
  constexpr uint64_t kMembersPerChange = 20;
  const SegmentContents& contents = segment.contents();
  if (contents.layout != Layout::kKey) return false;
  if (!all.lane_plan) return !contents.lanes.empty();
  const GroupDirectory& directory = all.lane_plan->directory;
  return contents.group_changes > directory.changes() ||
         (directory.changes() - contents.group_changes) * kMembersPerChange >= directory.size();
}

}  // namespace

Status Graph::Flush() {
  uint64_t rows = 0;
  PAST_RETURN_IF_ERROR(FlushTail(rows));
  if (rows > 0) StitchNew(rows, StopSignal());
  return OkStatus();
}

Status Graph::FlushTail(uint64_t& flushed_rows) {
  const MutexLock flush(flush_mutex_);
  PAST_RETURN_IF_ERROR(CheckAlive());
  // The size is an estimate, so without a loan it is still worth trying.
  const uint64_t bytes = FlushBytes();
  const DiskReserve::Loan loan = bytes == 0 ? nullptr : store_->disk.BorrowRoom(bytes).value_or(nullptr);
  MutexLock commit(commit_mutex_);
  if (log_.bytes() == 0) return OkStatus();
  PAST_RETURN_IF_ERROR(SaveChanges());  // Until now, a restart would have found them in the log.
  const uint64_t log_start = unconfirmed_.FirstLog(log_.Roll());
  const uint64_t log_end = log_.position();
  std::shared_ptr<const Snapshot> frozen = snapshot();
  for (const Layout layout : kLayouts) frozen_runs_[layout] = frozen->layouts[layout].tail.size();
  ++flushes_;
  commit.Unlock();

  std::vector<SegmentJob> jobs;
  for (const Layout layout : kLayouts) {
    std::map<size_t, TailRuns> eras;
    for (const auto& run : frozen->layouts[layout].tail) eras[EraOf(*frozen, run->origin())].push_back(run);
    const size_t block_rows = store_->options.block_rows;
    for (auto& [era, runs] : eras) {
      for (FlushPart& part : SplitByTier(std::move(runs), *frozen, layout, kLeastBlocksInATier * block_rows)) {
        jobs.push_back({.id = ++store_->last_segment_id,
                        .layout = layout,
                        .sources = {.tail = std::move(part.runs)},
                        .range = part.range,
                        .block_rows = block_rows,
                        .merge_properties = merging_properties_});
      }
    }
  }
  if (jobs.empty() && log_start == log_start_) return OkStatus();
  // If this fails half-way, the edges stay in the tail and the log, and the unlisted files are removed.
  Segments made(jobs.size());
  const Status written = ParallelFor(jobs.size(), [&](size_t i) -> Status {
    PAST_ASSIGN_OR_RETURN(made[i], WriteSegment(store_->database, *frozen, jobs[i], StopSignal()));
    return OkStatus();
  });
  std::erase(made, nullptr);
  RecordBatch batch;
  for (const auto& segment : made) {
    if (segment->contents().layout == Layout::kKey) flushed_rows += segment->rows();
    batch.Put(SegmentKey(*segment), EncodeSegmentRecord(segment->contents()));
    batch.Delete(DiscardKey(segment->id()));
  }
  if (written.ok()) journal_.NoteFlush(frozen->layouts.key.tail, batch);
  batch.Put(RecordKey(id_, RecordKind::kLogStart), Numbered({}, log_start));
  batch.Put(RecordKey(id_, RecordKind::kLogEnd), Numbered({}, log_end));
  CrashPoint("flush.written");
  if (const Status status = written.ok() ? database().Write(batch) : written; !status.ok()) {
    // A write that failed is undone before the database removes any file.
    for (const auto& segment : made) segment->Retire();
    return store_->disk.Note(status);
  }
  CrashPoint("flush.recorded");

  // Release the flushed runs now, so that their memory is free when waiting writers are let in.
  jobs.clear();
  frozen.reset();
  const Status marked = store_->disk.Note(database().SyncWatermark());
  commit.Lock();
  const PerLayout<size_t> flushed_runs = std::exchange(frozen_runs_, {});
  Publish([&](Snapshot& next) {
    for (const Layout layout : kLayouts) {
      TailRuns& tail = next.layouts[layout].tail;
      tail.erase(tail.begin(), tail.begin() + static_cast<ptrdiff_t>(flushed_runs[layout]));
    }
    for (const auto& segment : made) next.Add(segment);
  });
  PAST_RETURN_IF_ERROR(marked);
  PAST_RETURN_IF_ERROR(log_.RemoveBefore(log_start, &commit_mutex_));
  log_start_ = log_start;
  return OkStatus();
}

// While the store is in use, a merge gets a third of one core if it is needed to keep up, and a sixteenth otherwise.
void Graph::Throttle(Layout layout, Duration worked) const {
  if (store_->options.clock->Now() - store_->last_use.load() >= kBusyAfterUse) return;
  const std::vector<SegmentShape> shapes = ShapesOf(snapshot()->layouts[layout].segments);
  if (IsBacklog(shapes, layout)) return;
  const auto parts = static_cast<int64_t>(CoreCount()) * (ChooseMerge(shapes, layout, Pace::kBusy) ? 3 : 16);
  Sleep(std::min<Duration>(worked * (parts - 1), kLongestMergePause));
}

Status Graph::Replace(const Snapshot& from, const Segments& old, Segments sources, const StopSignal& stop,
                      bool throttled) {
  const Layout layout = old[0]->contents().layout;
  SegmentJob job{.id = ++store_->last_segment_id,
                 .layout = layout,
                 .sources = {.segments = std::move(sources)},
                 .keep = from.keep,
                 .block_rows = store_->options.block_rows,
                 .merge_properties = merging_properties_};
  if (throttled) job.throttle = std::bind_front(&Graph::Throttle, this, layout);
  const StopSignal either(*store_->options.clock, stop.deadline(), [&] { return dropped_ || !stop.Check().ok(); });
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Segment> merged, WriteSegment(store_->database, from, job, either));

  const MutexLock lock(seam_mutex_);
  const auto is_old = [&](uint64_t id) { return std::ranges::count(old, id, &Segment::id) > 0; };
  RecordBatch batch;
  const auto seams = std::make_shared<Seams>();
  for (const std::shared_ptr<const Seams> before = snapshot()->seams; const auto& [id, seam] : *before) {
    if (is_old(id.first) || is_old(id.second)) {
      batch.Delete(SeamKey(id));
    } else {
      seams->emplace(id, seam);
    }
  }
  for (const auto& segment : old) {
    batch.Delete(SegmentKey(*segment));
    batch.Put(DiscardKey(segment->id()), {});
  }
  if (merged) {
    batch.Put(SegmentKey(*merged), EncodeSegmentRecord(merged->contents()));
    batch.Delete(DiscardKey(merged->id()));
  }
  CrashPoint("merge.written");
  if (const Status status = database().Write(batch); !status.ok()) {
    if (merged) merged->Retire();
    return store_->disk.Note(status);
  }
  CrashPoint("merge.recorded");
  for (const auto& segment : old) segment->Retire();
  Publish([&](Snapshot& next) {
    std::erase_if(next.layouts[layout].segments, [&](const auto& segment) { return is_old(segment->id()); });
    if (merged) next.Add(merged);
    next.seams = seams;
  });
  spdlog::debug("graph {}: rewrote {} segments of the {} layout", from.settings.name, old.size(), NameOf(layout));
  return OkStatus();
}

Status Graph::RewriteEach(const std::function<bool(const Snapshot&, const Segment&)>& is_due, const StopSignal& stop) {
  for (const Layout layout : kLayouts) {
    // Each segment is released as soon as it is rewritten, so the disk needs room for only one more.
    for (Segments left = snapshot()->layouts[layout].segments; !left.empty(); left.erase(left.begin())) {
      const std::shared_ptr<const Snapshot> current = snapshot();
      if (!is_due(*current, *left[0])) continue;
      DiskReserve::Loan loan;
      if (const uint64_t bytes = BytesToRewrite(*current, {left[0]}); bytes > 0) {
        PAST_ASSIGN_OR_RETURN(loan, store_->disk.BorrowRoom(bytes));
      }
      PAST_RETURN_IF_ERROR(Replace(*current, {left[0]}, {left[0]}, stop));
    }
  }
  return OkStatus();
}

StatusOr<bool> Graph::Merge(Pace pace, const StopSignal& stop) {
  const MutexLock merge(merge_mutex_, std::try_to_lock);
  bool merged = false;
  for (const Layout layout : kLayouts) {
    if (!merge || dropped_) break;
    std::shared_ptr<const Snapshot> current = snapshot();
    Segments segments = DueMerge(*current, layout, pace);
    if (segments.empty()) continue;
    PAST_RETURN_IF_ERROR(CheckRoomToRewrite(store_->disk, *current, segments));
    PAST_RETURN_IF_ERROR(Replace(*current, segments, segments, stop, /*throttled=*/pace != Pace::kClosing));
    const uint64_t rows = Sources{.segments = std::move(segments)}.rows();
    current.reset();
    if (layout == Layout::kKey) StitchNew(rows, stop);
    merged = true;
  }
  return merged;
}

StatusOr<bool> Graph::Convert(const StopSignal& stop) {
  const MutexLock merge(merge_mutex_, std::try_to_lock);
  if (!merge || dropped_) return false;
  const std::shared_ptr<const Snapshot> current = snapshot();
  for (const auto& segment : current->AllSegments()) {
    if (!segment->is_first_format() || segment->suspect() ||
        !CheckRoomToRewrite(store_->disk, *current, {segment}).ok())
      continue;
    PAST_RETURN_IF_ERROR(Replace(*current, {segment}, {segment}, stop, /*throttled=*/true));
    return true;
  }
  return false;
}

Status Graph::Compact(const StopSignal& stop) {
  const MutexLock merge(merge_mutex_, stop);
  if (!merge) return stop.Check();
  PAST_RETURN_IF_ERROR(Flush());
  for (const Layout layout : kLayouts) {
    const std::shared_ptr<const Snapshot> current = snapshot();
    const Segments& all = current->layouts[layout].segments;
    PAST_RETURN_IF_ERROR(CheckRoomToRewrite(store_->disk, *current, all));
    if (!all.empty()) PAST_RETURN_IF_ERROR(Replace(*current, all, all, stop));
  }
  return OkStatus();
}

Status Graph::MergeProperties(const StopSignal& stop) {
  bool any = false;
  for (const Layout layout : kLayouts) {
    const Sources sources = snapshot()->layouts[layout];
    for (const auto& segment : sources.segments) any = any || !segment->contents().property_kinds.empty();
    for (const auto& run : sources.tail) any = any || !run->property_kinds().empty();
  }
  if (!any) return OkStatus();
  merging_properties_ = true;
  Status status = Compact(stop);
  merging_properties_ = false;
  return status;
}

Status Graph::Regroup(const StopSignal& stop) {
  const auto rows_that_are_due = [&] {
    const std::shared_ptr<const Snapshot> current = snapshot();
    uint64_t rows = 0;
    for (const auto& segment : current->layouts.key.segments)
      rows += HasOutdatedLanes(*current, *segment) ? segment->rows() : 0;
    return rows;
  };
  const uint64_t rows = rows_that_are_due();
  if (rows == 0) return OkStatus();
  const MutexLock merge(merge_mutex_, stop);
  if (!merge) return stop.Check();
  const auto is_due = [&](const Snapshot& all, const Segment& segment) {
    return HasOutdatedLanes(all, segment) && store_->disk.CheckRoom(segment.contents().file_bytes).ok();
  };
  PAST_RETURN_IF_ERROR(RewriteEach(is_due, stop));
  StitchNew(rows, stop);
  return OkStatus();
}

StatusOr<bool> Graph::SweepAlerts(const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const bool of_pending, pending_->Sweep());
  PAST_ASSIGN_OR_RETURN(const bool of_log, alerts_->Sweep({}, stop));
  return of_pending || of_log;
}

Status Graph::Expire(const StopSignal& stop) {
  const std::shared_ptr<const RemovalFilter> filter = snapshot()->removals;
  const Micros horizon = filter->removals().horizon;
  const Removals expiry{.horizon = horizon, .holds = filter->removals().holds};
  const MutexLock merge(merge_mutex_, std::try_to_lock);
  if (!merge || horizon == kFirstTime || expiry == expired_at_) return OkStatus();
  // Wholly expired segments come first, since removing them needs no room.
  for (const double share : {1.0, kWorthExpiring}) {
    const auto is_due = [&](const Snapshot& /*all*/, const Segment& segment) {
      if (filter->holds().KeepsAll(segment.min_time(), std::min(segment.max_time(), horizon - 1))) return false;
      const bool is_quick = share < 1 && segment.rows() <= kQuickToRewrite && segment.min_time() < horizon;
      return is_quick || ExpiredShare(segment, horizon) >= share;
    };
    PAST_RETURN_IF_ERROR(RewriteEach(is_due, stop));
  }
  PAST_ASSIGN_OR_RETURN(const bool swept, SweepAlerts(stop));
  if (swept) PAST_RETURN_IF_ERROR(database().RewriteRecords());
  expired_at_ = expiry;
  return OkStatus();
}

bool Graph::IsPurgeDue() const {
  const std::shared_ptr<const Snapshot> current = snapshot();
  const std::span waiting = current->removals->removals().After(purged_);
  return !waiting.empty() && store_->options.clock->WallMicros() - waiting[0].made >= kPurgeAfter;
}

Status Graph::EmptyLog(const StopSignal& stop) {
  MutexLock commit(commit_mutex_);
  const uint64_t end = log_.Roll();
  commit.Unlock();
  const Instant deadline = DeadlineIn(kConfirmationTimeout);
  while (unconfirmed_.FirstLog(end) < end) {
    PAST_RETURN_IF_ERROR(stop.Check());
    if (SystemClock().Now() > deadline)
      return Error(StatusCode::kUnavailable, "its log holds edges that it has yet to pass on to their other owners");
    Sleep(kConfirmationPoll);
  }
  return Flush();
}

// Files are rewritten one after another, so only the largest needs room.
uint64_t Graph::PurgeBytes() const {
  const std::shared_ptr<const Snapshot> current = snapshot();
  uint64_t largest = current->removals->removals().last() == purged_ ? 0 : database().RewriteBytes();
  for (const auto& segment : current->AllSegments()) {
    if (HoldsRemoved(*current, *segment)) largest = std::max(largest, BytesToRewrite(*current, {segment}));
  }
  return FlushBytes() + largest;
}

Status Graph::Purge(const StopSignal& stop) {
  const MutexLock merge(merge_mutex_, stop);
  if (!merge) return stop.Check();
  const uint64_t last = snapshot()->removals->removals().last();
  PAST_ASSIGN_OR_RETURN(const DiskReserve::Loan loan, store_->disk.BorrowRoom(PurgeBytes()));
  PAST_RETURN_IF_ERROR(EmptyLog(stop));
  PAST_RETURN_IF_ERROR(RewriteEach(HoldsRemoved, stop));
  {
    const MutexLock stitched(stitch_mutex_);
  }  // A seam that was being computed has held on to the old files.
  PAST_ASSIGN_OR_RETURN(const bool swept, SweepAlerts(stop));
  if (last == purged_ && !swept) return OkStatus();
  PAST_RETURN_IF_ERROR(database().RewriteRecords());
  PAST_RETURN_IF_ERROR(database().Put(RecordKey(id_, RecordKind::kPurged), Numbered({}, last)));
  purged_ = last;
  NoteChange();
  return OkStatus();
}

Status Graph::CutOut(const std::shared_ptr<const Segment>& segment, const Segment::Damage& damage,
                     const StopSignal& stop) {
  const MutexLock merge(merge_mutex_, stop);
  if (!merge) return stop.Check();
  PAST_RETURN_IF_ERROR(CheckAlive());
  if (segment->retired()) return OkStatus();
  PAST_RETURN_IF_ERROR(CheckRoomToRewrite(store_->disk, *snapshot(), {segment}));
  return Replace(*snapshot(), {segment}, {segment->Without(damage)}, stop);
}

}  // namespace past::graphstore
