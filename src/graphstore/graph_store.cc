#include "graphstore/graph_store.h"

#include <algorithm>
#include <ranges>

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "graphstore/disk/inventory.h"
#include "graphstore/disk/migration.h"
#include "graphstore/disk/store_directory.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {
namespace {

constexpr std::chrono::milliseconds kTick{200};
constexpr std::chrono::seconds kAfterFailedMerge{10};
constexpr std::chrono::seconds kLullAfter{1};

// A merge that had to wait for room or for another is not announced by any change, so all graphs are looked at so
// often.
constexpr std::chrono::minutes kLookAtAllEvery{1};

// With more logs than these, those that have not been written for a second are closed. Each then begins a new file at
// its next write, and is flushed when it has too many.
constexpr size_t kMostOpenLogs = 32;
constexpr size_t kMostLogFiles = 64;

// The reserve has room for a purge, up to a limit. That is low while the disk is far from full, where a larger reserve
// would only make the store look large.
constexpr uint64_t kFarFromFullBytes = uint64_t{4} << 30;
constexpr uint64_t kPurgeReserveBytes = uint64_t{64} << 20;
constexpr uint64_t kFarFromFullPurgeReserveBytes = uint64_t{1} << 20;
constexpr uint64_t kManifestBytesPerFile = 256;

std::string EncodeSettings(const GraphSettings& settings) {
  storage::v1::GraphRecord record;
  record.set_name(settings.name);
  record.set_slots(settings.slots);
  record.set_region_width_m(settings.region_width_m);
  record.set_time_unit_us(settings.time_unit);
  record.set_codec(static_cast<uint32_t>(settings.codec));
  record.set_copies(settings.copies);
  record.set_unbounded_mapping(settings.mapping == Mapping::kUnbounded);
  record.set_retention_us(settings.retention);
  record.set_format(kSecondFormat);
  return record.SerializeAsString();
}

StatusOr<GraphSettings> SettingsIn(const storage::v1::GraphRecord& record) {
  return NewSettings({.name = record.name(),
                      .slots = record.slots(),
                      .region_width_m = record.region_width_m(),
                      .time_unit = record.time_unit_us(),
                      .codec = static_cast<Codec>(record.codec()),
                      .copies = record.copies(),
                      .mapping = record.unbounded_mapping() ? Mapping::kUnbounded : Mapping::kBounded,
                      .retention = record.retention_us()});
}

// Logs a failure of background work, unless the graph was dropped or the store is closing.
Status Reported(const Graph& graph, std::string_view work, const Status& status) {
  if (status.ok() || absl::IsNotFound(status) || absl::IsCancelled(status)) return OkStatus();
  spdlog::error("cannot {} graph {}, and will try again: {}", work, graph.snapshot()->settings.name, MessageOf(status));
  return status;
}

}  // namespace

std::vector<std::shared_ptr<Graph>> GraphQueue::List() {
  for (const GraphId id : store_.ChangedSince(mark_)) waiting_.insert(id);
  std::vector<std::shared_ptr<Graph>> graphs;
  std::erase_if(waiting_, [&](GraphId id) { return graphs.emplace_back(store_.Find(id)) == nullptr; });
  std::erase(graphs, nullptr);
  return graphs;
}

StatusOr<std::unique_ptr<GraphStore>> GraphStore::Open(const StoreOptions& options) {
  std::unique_ptr<GraphStore> store(new GraphStore(options));
  PAST_ASSIGN_OR_RETURN(store->context_->database, Database::Inspect(options.directory, options.files, options.create));
  store->database().cache().SetCapacity(options.cache_bytes);
  std::vector<std::shared_ptr<Graph>> unmigrated;
  PAST_RETURN_IF_ERROR(store->LoadGraphs(unmigrated));
  PAST_RETURN_IF_ERROR(CheckSegmentFiles(store->database(), store->List()));

  // All that was acknowledged is there. Only from here on does any file change.
  PAST_RETURN_IF_ERROR(store->StartWriting());
  for (const std::shared_ptr<Graph>& graph : unmigrated) {
    PAST_RETURN_IF_ERROR(MigrateGraph(*graph));
    PAST_RETURN_IF_ERROR(store->database().Put(SettingsKey(graph->id()), EncodeSettings(graph->snapshot()->settings)));
  }
  store->ResizeReserve();
  store->flusher_.Start({}, std::bind_front(&GraphStore::FlushWhatIsDue, store.get()));
  store->merger_.Start(kTick, std::bind_front(&GraphStore::MergeWhatIsDue, store.get()));
  return store;
}

void GraphStore::StopBackground() {
  closing_.Raise();
  flusher_.Stop();
  merger_.Stop();
}

Status GraphStore::Close() {
  StopBackground();
  Status status;
  for (const std::shared_ptr<Graph>& graph : List()) {
    // Without room the edges stay in the log, where they are as safe.
    if (const Status flushed = FlushIfItFits(*graph); !absl::IsResourceExhausted(flushed)) status.Update(flushed);
    if (status.ok() && context_->disk.CheckRoom().ok()) status = graph->Merge(Pace::kClosing, StopSignal()).status();
  }
  ResizeReserve();
  return status;
}

Status GraphStore::LoadGraphs(std::vector<std::shared_ptr<Graph>>& unmigrated) {
  PAST_RETURN_IF_ERROR(database().ForEachWithPrefix(kDroppedPrefix, [&](std::string_view key, std::string_view) {
    const MutexLock lock(mutex_);
    dropping_[GraphId{LastNumber(key)}] = OkStatus();
    return OkStatus();
  }));
  return database().ForEachWithPrefix(kSettingsPrefix, [&](std::string_view key, std::string_view value) -> Status {
    storage::v1::GraphRecord record;
    if (!record.ParseFromArray(value.data(), static_cast<int>(value.size())))
      return Corrupt("a graph's record is malformed");
    PAST_ASSIGN_OR_RETURN(const GraphSettings settings, SettingsIn(record));
    const GraphId id{LastNumber(key)};
    const bool is_migrated = record.format() >= kSecondFormat;
    const MutexLock lock(mutex_);
    PAST_ASSIGN_OR_RETURN(graphs_[id], Graph::Open(context_, id, settings, /*has_watermark=*/is_migrated));
    if (!is_migrated) unmigrated.push_back(graphs_[id]);
    return OkStatus();
  });
}

Status GraphStore::StartWriting() {
  PAST_RETURN_IF_ERROR(database().StartWriting());
  std::vector<GraphId> known;
  for (const std::shared_ptr<Graph>& graph : List()) {
    PAST_RETURN_IF_ERROR(graph->StartWriting());
    known.push_back(graph->id());
  }
  MutexLock lock(mutex_);
  std::ranges::copy(std::views::keys(dropping_), std::back_inserter(known));
  lock.Unlock();
  PAST_RETURN_IF_ERROR(SetAsideLogs(database(), known));
  PAST_ASSIGN_OR_RETURN(context_->last_segment_id, ReconcileSegments(database(), List()));
  const MutexLock change(change_mutex_);
  FinishDrops().IgnoreError();  // The store works without it. The background tries again, and logs a failure.
  return OkStatus();
}

void GraphStore::ResizeReserve() {
  if (!ChangedSince(reserve_mark_).empty()) {
    manifest_bytes_ = tail_bytes_ = largest_file_bytes_ = 0;
    for (const std::shared_ptr<Graph>& graph : List()) {
      tail_bytes_ += graph->FlushBytes();
      for (const auto& segment : graph->snapshot()->AllSegments()) {
        const std::vector<BlockInfo>& in_rocksdb = segment->contents().first_format_blocks;
        const uint64_t files = in_rocksdb.empty() ? 0 : (in_rocksdb.back().offset >> kFirstFormatPartShift) + 1;
        manifest_bytes_ += files * kManifestBytesPerFile;
        largest_file_bytes_ = std::max(largest_file_bytes_, segment->contents().file_bytes);
      }
    }
  }
  const uint64_t largest = std::max(database().RewriteBytes(), largest_file_bytes_);
  const uint64_t free = database().files().FreeBytes(database().directory()).value_or(kFarFromFullBytes);
  const uint64_t limit = free >= kFarFromFullBytes ? kFarFromFullPurgeReserveBytes : kPurgeReserveBytes;
  database().reserve().Resize(database().OpeningBytes() + manifest_bytes_ + std::min(limit, tail_bytes_ + largest));
}

// A flush that cannot fit would fill the disk before it failed, and so hinder a purge that is freeing space.
Status GraphStore::FlushIfItFits(Graph& graph) {
  const uint64_t bytes = graph.FlushBytes();
  if (bytes > 0) PAST_RETURN_IF_ERROR(database().reserve().CheckFits(bytes));
  return graph.Flush();
}

std::shared_ptr<Graph> GraphStore::Find(GraphId id) const {
  const MutexLock lock(mutex_);
  const auto found = graphs_.find(id);
  return found == graphs_.end() ? nullptr : found->second;
}

std::vector<std::shared_ptr<Graph>> GraphStore::List() const {
  const MutexLock lock(mutex_);
  const auto graphs = std::views::values(graphs_);
  return {graphs.begin(), graphs.end()};
}

std::vector<GraphId> GraphStore::ChangedSince(uint64_t& mark) const {
  const MutexLock lock(context_->changed_mutex);
  return context_->changed.Since(std::exchange(mark, context_->changed.mark()));
}

StatusOr<std::shared_ptr<Graph>> GraphStore::Put(GraphId id, const GraphSettings& settings) {
  const MutexLock change(change_mutex_);
  std::shared_ptr<Graph> graph = Find(id);
  if (graph && graph->snapshot()->settings == settings) return graph;
  const DiskReserve::Loan loan = database().reserve().Borrow(0);
  if (!graph) {
    PAST_RETURN_IF_ERROR(FinishDrop(id));  // Of an earlier graph with this id.
    database().SetFenced(GraphPrefix(id), false);
    PAST_ASSIGN_OR_RETURN(graph, Graph::Open(context_, id, settings, /*has_watermark=*/false));
    PAST_RETURN_IF_ERROR(graph->StartWriting());
  }
  PAST_RETURN_IF_ERROR(database().Put(SettingsKey(id), EncodeSettings(settings)));
  graph->Publish([&](Snapshot& next) { next.settings = settings; });
  const MutexLock lock(mutex_);
  graphs_[id] = graph;
  graph->NoteChange();  // Only now can it be found.
  return graph;
}

Status GraphStore::Drop(GraphId id) {
  const MutexLock change(change_mutex_);
  if (const std::shared_ptr<Graph> graph = Find(id)) {
    PAST_RETURN_IF_ERROR(graph->Drop());
    CrashPoint("drop.recorded");
    const MutexLock lock(mutex_);
    graphs_.erase(id);
    graph->NoteChange();
    dropping_[id] = OkStatus();
  }
  return FinishDrop(id);
}

// Each step is safe to repeat, and the DroppedKey is deleted last.
Status GraphStore::FinishDrop(GraphId id) {
  if (const MutexLock lock(mutex_); !dropping_.contains(id)) return OkStatus();
  const auto finish = [&]() -> Status {
    const Files& files = database().files();
    const std::string logs = database().log_directory();
    database().SetFenced(GraphPrefix(id), true);  // A write to its objects may still be on its way.
    PAST_RETURN_IF_ERROR(database().SyncWatermark());
    PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, files.List(logs));
    for (const std::string& name : names) {
      if (RoundLog::GraphOf(name) == id) PAST_RETURN_IF_ERROR(files.Remove(PathIn(logs, name)));
    }
    PAST_RETURN_IF_ERROR(files.SyncDirectory(logs));
    files.Remove(LogWatermarkPath(database().directory(), id)).IgnoreError();
    EdgeListFiles(context_->database, id).RemoveAll();
    PAST_RETURN_IF_ERROR(database().RetryDrops());
    PAST_RETURN_IF_ERROR(database().PurgeRecords(GraphPrefix(id), After(GraphPrefix(id))));
    RecordBatch batch;
    batch.Delete(DroppedKey(id));
    return database().Write(batch);
  };
  Status status = Annotate(finish(), "a dropped graph is still in the files on disk");
  const MutexLock lock(mutex_);
  dropping_[id] = status;
  if (status.ok()) dropping_.erase(id);
  return status;
}

Status GraphStore::FinishDrops() {
  MutexLock lock(mutex_);
  const std::map<GraphId, Status> dropping = dropping_;
  lock.Unlock();
  Status status = database().RetryDrops();
  for (const GraphId id : std::views::keys(dropping)) status.Update(FinishDrop(id));
  return status;
}

std::vector<std::string> GraphStore::Problems() const {
  std::vector<std::string> problems;
  for (const std::string& path : ListSetAside(*context_->database)) {
    problems.push_back(
        fmt::format("no record explains {}, so it was set aside; it may hold lost or erased edges, so delete it if "
                    "none are missing",
                    path));
  }
  const MutexLock lock(mutex_);
  for (const Status& failure : std::views::values(dropping_)) {
    if (!failure.ok()) problems.push_back(MessageOf(failure));
  }
  return problems;
}

Duration GraphStore::FlushWhatIsDue() {
  const std::stop_token& stop = flusher_.stop_token();
  const bool full = context_->tails.WaitUntilFull(stop, kTick);  // This is the pause, which a writer can cut short.
  const std::vector<std::shared_ptr<Graph>> graphs = to_flush_.List();
  const auto largest = std::ranges::max_element(graphs, {}, &Graph::tail_bytes);
  for (const std::shared_ptr<Graph>& graph : graphs) {
    const bool due = (full && graph == *largest) || graph->IsIdle();
    if (!due || stop.stop_requested()) continue;
    context_->tails.ReportFlush(Reported(*graph, "flush", FlushIfItFits(*graph)));
    if (graph->IsIdle() && graph->CloseLog() == 0) to_flush_.Remove(*graph);
  }
  if (const Instant now = SystemClock().Now(); now - files_closed_at_ >= kLullAfter) {
    files_closed_at_ = now;
    database().open_files().CloseUnused();
    if (graphs.size() > kMostOpenLogs) CloseQuietLogs(graphs);
  }
  ResizeReserve();
  return {};
}

void GraphStore::CloseQuietLogs(std::span<const std::shared_ptr<Graph>> unflushed) {
  const Instant cutoff = context_->options.clock->Now() - kLullAfter;
  for (const std::shared_ptr<Graph>& graph : unflushed) {
    if (graph->last_write_.load() < cutoff && graph->CloseLog() > kMostLogFiles)
      Reported(*graph, "flush", FlushIfItFits(*graph)).IgnoreError();
  }
}

// Does the most useful piece of work that is due, and says whether more may be.
StatusOr<bool> GraphStore::Reorganize(Graph& graph) {
  const auto is_lull = [&] { return context_->options.clock->Now() - context_->last_use.load() >= kLullAfter; };
  const Pace unless_idle = is_lull() ? Pace::kLull : Pace::kBusy;
  PAST_ASSIGN_OR_RETURN(const bool merged, graph.Merge(graph.IsIdle() ? Pace::kIdle : unless_idle, closing_));
  if (merged || !graph.IsIdle()) return merged;
  PAST_ASSIGN_OR_RETURN(const bool converted, graph.Convert(closing_));
  const StopSignal while_idle(SystemClock(), Instant::max(), [&] { return !graph.IsIdle() || !closing_.Check().ok(); });
  if (!converted) PAST_RETURN_IF_ERROR(graph.Stitch(~uint64_t{0}, while_idle));
  return converted;
}

Duration GraphStore::MergeWhatIsDue() {
  Duration pause = kTick;
  if (const MutexLock change(change_mutex_, std::try_to_lock); change) {
    if (const Status status = FinishDrops(); !status.ok()) {
      spdlog::error("cannot remove files, and will try again: {}", MessageOf(status));
      pause = kAfterFailedMerge;
    }
  }
  if (const Instant now = SystemClock().Now(); now - all_merged_at_ >= kLookAtAllEvery) {
    all_merged_at_ = now;
    to_merge_.AddAll();
  }
  for (const std::shared_ptr<Graph>& graph : to_merge_.List()) {
    const bool was_idle = graph->IsIdle();
    Status tidied = Reported(*graph, "drop what has expired from", graph->Expire(closing_));
    if (graph->IsPurgeDue()) tidied.Update(Reported(*graph, "purge", graph->Purge(closing_)));
    if (!tidied.ok()) pause = kAfterFailedMerge;
    const StatusOr<bool> merged = Reorganize(*graph);
    if (!Reported(*graph, "merge", merged.status()).ok()) pause = kAfterFailedMerge;
    if (merged.value_or(false) && pause == kTick) pause = {};
    // A graph without segments has nothing to merge, however lately it was written.
    const std::shared_ptr<const Snapshot> left = graph->snapshot();
    const bool is_merged = !merged.value_or(true) && ((was_idle && graph->IsIdle()) || left->AllSegments().empty());
    if (tidied.ok() && is_merged && graph->purged() >= left->removals->removals().last()) to_merge_.Remove(*graph);
  }
  return pause;
}

}  // namespace past::graphstore
