#include "graphstore/graph.h"

#include <algorithm>

#include "base/fault_points.h"
#include "base/text.h"
#include "graphstore/alerts/alert_log.h"
#include "graphstore/alerts/pending_items.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/disk/store_directory.h"

namespace past::graphstore {

Graph::Graph(std::shared_ptr<StoreContext> store, GraphId id, GraphSettings settings)
    : store_(std::move(store)),
      id_(id),
      alerts_(std::make_unique<AlertLog>(*this)),
      pending_(std::make_unique<PendingItems>(*this)) {
  const auto catalogue = std::make_shared<const Catalogue>(Grid(settings.region_width_m));
  snapshot_ = std::make_shared<const Snapshot>(Snapshot{.settings = std::move(settings), .catalogue = catalogue});
}

Graph::~Graph() { store_->tails.Resize(tail_bytes_, 0); }

std::shared_ptr<const Snapshot> Graph::snapshot() const {
  const MutexLock lock(mutex_);
  return snapshot_;
}

void Graph::Publish(const std::function<void(Snapshot&)>& change) {
  std::shared_ptr<const Snapshot> previous;  // Outlives the lock, since destroying it may remove files.
  const MutexLock lock(mutex_);
  auto next = std::make_shared<Snapshot>(*snapshot_);
  change(*next);
  size_t bytes = 0;
  for (const Layout layout : kLayouts) {
    for (const std::shared_ptr<const TailRun>& run : next->layouts[layout].tail) bytes += run->MemoryBytes();
  }
  store_->tails.Resize(tail_bytes_.exchange(bytes), bytes);
  previous = std::exchange(snapshot_, std::move(next));
  NoteChange();
}

void Graph::NoteChange() const {
  const MutexLock lock(store_->changed_mutex);
  store_->changed.Note(id_);
}

StatusOr<std::shared_ptr<Graph>> Graph::Open(std::shared_ptr<StoreContext> store, GraphId id, GraphSettings settings,
                                             bool has_watermark) {
  const std::string context = fmt::format("cannot open graph {}", Quoted(settings.name));
  std::shared_ptr<Graph> graph(new Graph(std::move(store), id, std::move(settings)));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadCatalogue(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadRemovals(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadSegments(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadSeams(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->LoadChanges(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->journal_.Load(), context));
  PAST_RETURN_IF_ERROR(Annotate(graph->ReplayLog(has_watermark), context));
  return graph;
}

std::string Graph::WatermarkPath() const { return LogWatermarkPath(database().directory(), id_); }

Status Graph::StartWriting() {
  const MutexLock flush(flush_mutex_);
  const MutexLock commit(commit_mutex_);
  PAST_RETURN_IF_ERROR(log_.StartWriting(log_start_));
  if (!watermark_) {
    PAST_ASSIGN_OR_RETURN(watermark_, Watermark::Create(database().files(), WatermarkPath(), log_.position()));
  }
  watermark_->Raise(log_.position());
  watermark_->Close();
  return OkStatus();
}

size_t Graph::CloseLog() {
  const MutexLock commit(commit_mutex_);
  log_.Roll();
  watermark_->Close();
  return log_.file_count();
}

Status Graph::LoadCatalogue() {
  const auto catalogue = std::make_shared<Catalogue>(snapshot()->catalogue->grid());
  PAST_RETURN_IF_ERROR(catalogue_log_.Replay(*catalogue));
  Publish([&](Snapshot& next) { next.catalogue = catalogue; });
  return OkStatus();
}

StatusOr<uint64_t> Graph::ReadNumber(RecordKind kind) const {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> number, database().Read(RecordKey(id_, kind)));
  if (!number) return 0;
  if (number->size() != sizeof(uint64_t)) return Corrupt("its record '{}' is malformed", static_cast<char>(kind));
  return LastNumber(*number);
}

Status Graph::LoadRemovals() {
  PAST_ASSIGN_OR_RETURN(purged_, ReadNumber(RecordKind::kPurged));
  PAST_ASSIGN_OR_RETURN(Removals removals, removal_records_.Load(database()));
  PAST_ASSIGN_OR_RETURN(RemovalFilter::Lists lists, edge_lists_.OpenAll(removals));
  const auto filter =
      std::make_shared<const RemovalFilter>(std::move(removals), static_cast<uint64_t>(id_), std::move(lists));
  Publish([&](Snapshot& next) { next.removals = filter; });
  return objects_.SetRemovals(filter, {}, {});
}

Status Graph::SetRemovals(const Removals& removals) {
  const std::shared_ptr<const RemovalFilter> before = snapshot()->removals;
  if (removals == before->removals()) return OkStatus();
  PAST_RETURN_IF_ERROR(CheckAlive());
  PAST_ASSIGN_OR_RETURN(RemovalFilter::Lists lists, edge_lists_.OpenAll(removals, before->lists()));
  const auto filter = std::make_shared<const RemovalFilter>(*before, removals, std::move(lists));
  RecordBatch batch = removal_records_.Change(before->removals(), removals);
  const std::span added = removals.After(before->removals().last());
  const MutexLock commit(commit_mutex_);  // ChangesSince must not run between the note and the change.
  if (changes_.is_on()) {
    changes_.Note(MinutesTakenBy(added, *snapshot()));
    batch.Put(RecordKey(id_, RecordKind::kChanges), changes_.Encode());
  }
  PAST_RETURN_IF_ERROR(objects_.SetRemovals(filter, added, std::move(batch)));
  Publish([&](Snapshot& next) { next.removals = filter; });
  edge_lists_.RemoveUnneeded(before->lists(), filter->lists());
  return OkStatus();
}

Status Graph::LoadChanges() {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> record, database().Read(RecordKey(id_, RecordKind::kChanges)));
  const MutexLock commit(commit_mutex_);
  return changes_.Decode(record.value_or(""));
}

Status Graph::SaveChanges() {
  if (changes_.is_saved()) return OkStatus();
  PAST_RETURN_IF_ERROR(store_->disk.Note(database().Put(RecordKey(id_, RecordKind::kChanges), changes_.Encode())));
  changes_.Saved();
  return OkStatus();
}

StatusOr<Changes> Graph::ChangesSince(ChangeMark since) {
  const MutexLock commit(commit_mutex_);
  PAST_RETURN_IF_ERROR(CheckAlive());
  Changes changes = changes_.Since(since);
  PAST_RETURN_IF_ERROR(SaveChanges());
  return changes;
}

bool Graph::HasChangesSince(ChangeMark since) {
  const MutexLock commit(commit_mutex_);
  return changes_.HasChangesSince(since);
}

Status Graph::LoadSegments() {
  const std::string prefix = RecordKey(id_, RecordKind::kSegment);
  Segments segments;
  PAST_RETURN_IF_ERROR(
      database().ForEachWithPrefix(prefix, [&](std::string_view key, std::string_view value) -> Status {
        StatusOr<SegmentContents> contents = DecodeSegmentRecord(value);
        if (!contents.ok()) return Annotate(contents.status(), fmt::format("segment {}", LastNumber(key)));
        PAST_ASSIGN_OR_RETURN(segments.emplace_back(),
                              Segment::Open(store_->database, LastNumber(key), *std::move(contents)));
        return OkStatus();
      }));
  Publish([&](Snapshot& next) {
    for (const auto& segment : segments) next.Add(segment);
  });
  return OkStatus();
}

Status Graph::ReplayLog(bool has_watermark) {
  const MutexLock flush(flush_mutex_);
  const MutexLock commit(commit_mutex_);
  PAST_ASSIGN_OR_RETURN(log_start_, ReadNumber(RecordKind::kLogStart));
  PAST_ASSIGN_OR_RETURN(uint64_t durable, ReadNumber(RecordKind::kLogEnd));
  if (has_watermark) {
    PAST_ASSIGN_OR_RETURN(watermark_, Watermark::Open(database().files(), WatermarkPath()));
    durable = std::max(durable, watermark_->value());
  }
  const auto replay = [&](std::string_view record) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_) -> Status {
    PAST_ASSIGN_OR_RETURN(const DecodedRound decoded, DecodeRound(record));
    unconfirmed_.Forget(decoded.confirmed);
    for (const auto& [part, stamp] : decoded.parts) {
      if (part.edges.empty()) {
        if (const auto earlier = unconfirmed_.Find(stamp.round)) RaiseEpoch(*earlier, stamp.epoch);
        continue;
      }
      const uint64_t arrival = ++arrivals_;
      PAST_ASSIGN_OR_RETURN(PreparedRound round, PrepareRound({&part, 1}, stamp, arrival, *snapshot()->catalogue,
                                                              /*with_record=*/stamp.round != 0));
      AddToTail(round.runs);
      if (changes_.is_on()) changes_.Note(MinutesOf(part.edges.times));
      if (stamp.round != 0)
        unconfirmed_.Add({stamp.round, std::move(round.record), log_.last_number(), last_write_, stamp.epoch, arrival});
    }
    return OkStatus();
  };
  return log_.Recover(log_start_, durable, replay);
}

Status Graph::CheckAlive() const {
  if (!dropped_) return OkStatus();
  return Error(StatusCode::kNotFound, "graph {} has been dropped", Quoted(snapshot()->settings.name));
}

// Has the round's rows count as written in a later epoch, so that a worker which has been dropped meanwhile is sent
// them when it catches up. Later rows are raised with them, which is harmless. False if they have left the tail.
bool Graph::RaiseEpoch(const UnconfirmedRounds::Round& round, uint64_t epoch) {
  if (round.flushes != flushes_) return false;
  if (SkipsPrecaution("raise-epoch")) return true;
  PerLayout<TailRuns> tails;
  for (const Layout layout : kLayouts) {
    tails[layout] = snapshot()->layouts[layout].tail;
    for (std::shared_ptr<const TailRun>& run : std::span(tails[layout]).subspan(frozen_runs_[layout])) {
      if (run->arrival() >= round.arrival && run->origin().epoch < epoch) run = run->InEpoch(epoch);
    }
  }
  Publish([&](Snapshot& next) {
    for (const Layout layout : kLayouts) next.layouts[layout].tail = std::move(tails[layout]);
  });
  return true;
}

// What to store of a round that comes again.
StatusOr<std::vector<RoundPart>> Graph::PartsToAdd(const UnconfirmedRounds::Round& earlier,
                                                   std::span<const RoundPart> parts, uint64_t epoch,
                                                   UnconfirmedRounds::Repeat& repeat) {
  const bool is_later = epoch > earlier.epoch;
  if (const MutexLock commit(commit_mutex_); is_later) repeat.anew = !RaiseEpoch(earlier, epoch);
  PAST_ASSIGN_OR_RETURN(std::vector<RoundPart> fresh, RowsNotIn(earlier.record, parts));
  repeat.has_news = !fresh.empty();
  if (const size_t current_from = repeat.anew ? earlier.record.size() : earlier.current_from; current_from > 0) {
    PAST_ASSIGN_OR_RETURN(fresh, RowsNotIn(std::string_view(earlier.record).substr(current_from), parts));
  }
  // So that a replay raises the epoch too.
  if (is_later && !repeat.anew && !SkipsPrecaution("log-epoch")) fresh.emplace_back();
  return fresh;
}

Status Graph::Append(std::span<const RoundPart> parts, WriteStamp stamp) {
  PAST_RETURN_IF_ERROR(store_->disk.CheckRoom());
  const UnconfirmedRounds::Turn turn = unconfirmed_.AwaitTurn(stamp.round);
  if (turn.is_confirmed) return OkStatus();
  std::shared_ptr<const Snapshot> current = snapshot();
  const RemovalFilter& filter = *current->removals;
  PAST_RETURN_IF_ERROR(filter.CheckRecent(stamp.erased));
  // Edges that were erased while in flight must not reach the log, which may have been purged already.
  std::vector<RoundPart> left;
  if (stamp.erased < filter.removals().last() && !SkipsPrecaution("erase-in-flight")) {
    for (const RoundPart& part : parts) {
      PAST_RETURN_IF_ERROR(current->catalogue->CheckSites(part.edges.sites));
      left.push_back({.edges = filter.Apply(part.edges, stamp.erased, *current->catalogue), .layouts = part.layouts});
    }
    parts = left;
  }
  stamp.erased = filter.removals().last();
  Waiter waiter{.stamp = stamp};
  if (turn.earlier) {
    PAST_ASSIGN_OR_RETURN(left, PartsToAdd(*turn.earlier, parts, stamp.epoch, waiter.repeat));
    if (left.empty()) return OkStatus();
    parts = left;
  }
  const std::shared_ptr<const Catalogue> catalogue = std::exchange(current, nullptr)->catalogue;
  waiter.arrival = ++arrivals_;
  PAST_ASSIGN_OR_RETURN(waiter.round, PrepareRound(parts, stamp, waiter.arrival, *catalogue, /*with_record=*/true));
  if (IsLoggingChanges()) waiter.minutes = MinutesOf(parts);
  {
    const MutexLock lock(mutex_);
    waiters_.push_back(&waiter);
  }
  const MutexLock commit(commit_mutex_);
  if (!waiter.outcome) CommitWaiters();
  if (turn.earlier && !waiter.repeat.anew && waiter.outcome == OkStatus() && stamp.epoch > turn.earlier->epoch)
    unconfirmed_.SetEpoch(stamp.round, stamp.epoch);
  return waiter.outcome.value_or(OkStatus());
}

void Graph::CommitWaiters() {
  std::vector<Waiter*> group;
  {
    const MutexLock lock(mutex_);
    group.swap(waiters_);
  }
  std::string record = EncodeConfirmations(unconfirmed_.TakeConfirmed());
  for (Waiter* waiter : group) {
    // Move the record rather than copy it, unless the round must keep it until it is confirmed.
    if (record.empty() && waiter->stamp.round == 0) {
      record.swap(waiter->round.record);
    } else {
      record += waiter->round.record;
    }
  }
  // Sync before anything is seen or acknowledged: the sender drops its copy then.
  Status status = CheckAlive();
  if (status.ok()) status = store_->disk.Note(Annotate(log_.Append(record), "cannot write the log"));
  if (status.ok()) watermark_->Raise(log_.position());
  store_->last_use = last_write_ = store_->options.clock->Now();
  for (Waiter* waiter : group) {
    if (status.ok()) AddToTail(waiter->round.runs);
    // A waiter has no minutes if the change log was off when it was prepared.
    if (changes_.is_on()) changes_.Note(waiter->minutes.value_or(MinutesOf(TimeRange())));
    // A forwarded round that brings nothing new must not be forwarded again.
    const bool has_rows = !waiter->round.runs.key.empty() || !waiter->round.runs.space.empty();
    if (status.ok() && waiter->stamp.round != 0 && has_rows) {
      unconfirmed_.Add({waiter->stamp.round, std::move(waiter->round.record), log_.last_number(), last_write_,
                        waiter->stamp.epoch, waiter->arrival, flushes_},
                       waiter->repeat);
      NoteChange();  // Only now is there a round to forward.
    }
    waiter->outcome = status;
  }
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
  const MutexLock commit(commit_mutex_);
  PAST_RETURN_IF_ERROR(CheckAlive());
  const std::shared_ptr<const Catalogue> before = snapshot()->catalogue;
  PAST_RETURN_IF_ERROR(catalogue_log_.Append(before->version(), steps));
  const std::shared_ptr<const Catalogue> after = before->With(rows, steps.size());
  Publish([&](Snapshot& next) { next.catalogue = after; });
  return OkStatus();
}

void Graph::SetKeep(Keep keep, std::vector<uint64_t> drop_epochs) {
  Publish([&](Snapshot& next) {
    next.keep = std::move(keep);
    next.drop_epochs = std::move(drop_epochs);
  });
}

void Graph::SetLanePlan(std::shared_ptr<const LanePlan> plan) {
  if (plan != snapshot()->lane_plan) Publish([&](Snapshot& next) { next.lane_plan = std::move(plan); });
}

std::string Graph::SegmentKey(const Segment& segment) const {
  return Numbered(RecordKey(id_, RecordKind::kSegment), segment.id());
}

Status Graph::Drop() {
  dropped_ = true;  // First, so that a merge gives up.
  const MutexLock merge(merge_mutex_);
  const MutexLock stitch(stitch_mutex_);
  const MutexLock flush(flush_mutex_);
  const MutexLock commit(commit_mutex_);
  RecordBatch batch;
  batch.Delete(SettingsKey(id_));
  batch.Put(DroppedKey(id_), {});
  for (const auto& segment : snapshot()->AllSegments()) batch.Put(DiscardKey(segment->id()), {});
  if (const Status status = database().Write(batch); !status.ok()) {
    dropped_ = false;
    return status;
  }
  Publish([](Snapshot& next) {
    for (const auto& segment : next.AllSegments()) segment->Retire();
    next.layouts = {};
    next.seams = std::make_shared<const Seams>();
  });
  log_.Roll();
  return OkStatus();
}

// Each layout takes about as much as the log, and less than in memory.
uint64_t Graph::FlushBytes() const { return std::min<uint64_t>(kLayouts.size() * log_.bytes(), tail_bytes_); }

uint64_t Graph::DiskBytes() const {
  uint64_t bytes = database().RecordBytes(GraphPrefix(id_), After(GraphPrefix(id_)));
  for (const auto& segment : snapshot()->AllSegments()) bytes += segment->contents().file_bytes;
  return bytes + log_.bytes();
}

bool Graph::IsIdle() const { return store_->options.clock->Now() - last_write_.load() >= store_->options.idle_after; }

}  // namespace past::graphstore
