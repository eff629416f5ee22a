#include "graphstore/graph_store.h"

#include <algorithm>
#include <set>

#include <spdlog/spdlog.h>

#include "past/storage/v1/records.pb.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kTick{200};
constexpr std::chrono::seconds kAfterFailedMerge{10};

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
  return record.SerializeAsString();
}

StatusOr<GraphSettings> DecodeSettings(std::string_view bytes) {
  storage::v1::GraphRecord record;
  if (!record.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return Corrupt("a graph's record is malformed");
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

StatusOr<std::unique_ptr<GraphStore>> GraphStore::Open(const StoreOptions& options) {
  std::unique_ptr<GraphStore> store(new GraphStore(options));
  PAST_ASSIGN_OR_RETURN(store->context_->database, Database::Open(options.directory, options.files, options.create));
  PAST_RETURN_IF_ERROR(store->LoadGraphs());
  PAST_RETURN_IF_ERROR(store->RemoveLeftovers());
  store->flusher_ = std::jthread(std::bind_front(&GraphStore::FlushInBackground, store.get()));
  store->merger_ = std::jthread(std::bind_front(&GraphStore::MergeInBackground, store.get()));
  return store;
}

GraphStore::~GraphStore() { StopBackground(); }

void GraphStore::StopBackground() {
  closing_.Raise();
  flusher_ = {};
  merger_ = {};
}

Status GraphStore::Close() {
  StopBackground();
  Status status;
  for (const std::shared_ptr<Graph>& graph : List()) {
    status.Update(graph->Flush());
    if (status.ok() && context_->disk.CheckRoom().ok()) status = graph->Merge(Pace::kClosing, StopSignal()).status();
  }
  return status;
}

Status GraphStore::LoadGraphs() {
  const std::string prefix(kSettingsPrefix);
  return database().ForEach(prefix, After(prefix), [&](std::string_view key, std::string_view value) -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphSettings settings, DecodeSettings(value));
    PAST_ASSIGN_OR_RETURN(graphs_[GraphId{LastNumber(key)}], Graph::Open(context_, GraphId{LastNumber(key)}, settings));
    return OkStatus();
  });
}

// A crash may leave files of segments that were never listed or no longer are, and the log of a dropped graph.
Status GraphStore::RemoveLeftovers() {
  std::set<uint64_t> segments{0};
  std::set<GraphId> ids;
  for (const auto& [id, graph] : graphs_) {
    ids.insert(id);
    const std::shared_ptr<const Snapshot> snapshot = graph->snapshot();
    for (const Layout layout : kLayouts) {
      for (const auto& segment : snapshot->layouts[layout].segments) segments.insert(segment->id());
    }
  }
  uint64_t last_id = *segments.rbegin();
  for (const std::string& key : database().BlockFileKeys()) {
    const uint64_t id = LoadBigEndian(key.data());
    last_id = std::max(last_id, id);
    if (segments.insert(id).second)
      PAST_RETURN_IF_ERROR(database().DropBlocks(SegmentPrefix(id), SegmentPrefix(id + 1)));
  }
  context_->last_segment_id = last_id;

  const std::string logs = database().log_directory();
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, database().files().List(logs));
  for (const std::string& name : names) {
    const std::optional<GraphId> owner = RoundLog::GraphOf(name);
    if (owner && !ids.contains(*owner))
      PAST_RETURN_IF_ERROR(database().files().Remove(fmt::format("{}/{}", logs, name)));
  }
  return OkStatus();
}

std::shared_ptr<Graph> GraphStore::Find(GraphId id) const {
  const std::scoped_lock lock(mutex_);
  const auto found = graphs_.find(id);
  return found == graphs_.end() ? nullptr : found->second;
}

std::vector<std::shared_ptr<Graph>> GraphStore::List() const {
  const std::scoped_lock lock(mutex_);
  std::vector<std::shared_ptr<Graph>> graphs;
  graphs.reserve(graphs_.size());
  for (const auto& [id, graph] : graphs_) graphs.push_back(graph);
  return graphs;
}

StatusOr<std::shared_ptr<Graph>> GraphStore::Put(GraphId id, const GraphSettings& settings) {
  const std::scoped_lock change(change_mutex_);
  std::shared_ptr<Graph> graph = Find(id);
  if (graph && graph->snapshot()->settings == settings) return graph;
  if (!graph) {
    PAST_ASSIGN_OR_RETURN(graph, Graph::Open(context_, id, settings));
  }
  RecordBatch batch;
  batch.Put(SettingsKey(id), EncodeSettings(settings));
  PAST_RETURN_IF_ERROR(database().Write(batch));
  graph->ChangeSettings(settings);
  const std::scoped_lock lock(mutex_);
  graphs_[id] = graph;
  return graph;
}

Status GraphStore::Drop(GraphId id) {
  const std::scoped_lock change(change_mutex_);
  const std::shared_ptr<Graph> graph = Find(id);
  if (!graph) return OkStatus();
  PAST_RETURN_IF_ERROR(graph->Drop());
  {
    const std::scoped_lock lock(mutex_);
    graphs_.erase(id);
  }
  return database().RewriteRecords();
}

void GraphStore::FlushInBackground(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    const bool full = context_->tails.WaitUntilFull(stop, kTick);
    const std::vector<std::shared_ptr<Graph>> graphs = List();
    const auto largest = std::ranges::max_element(graphs, {}, &Graph::tail_bytes);
    for (const std::shared_ptr<Graph>& graph : graphs) {
      const bool due = (full && graph == *largest) || graph->IsIdle();
      if (due && !stop.stop_requested()) context_->tails.ReportFlush(Reported(*graph, "flush", graph->Flush()));
    }
  }
}

void GraphStore::MergeInBackground(const std::stop_token& stop) {
  for (Duration pause = kTick; SleepUnlessStopped(stop, std::exchange(pause, kTick));) {
    for (const std::shared_ptr<Graph>& graph : List()) {
      Status tidied = Reported(*graph, "drop what has expired from", graph->Expire(closing_));
      if (graph->IsPurgeDue()) tidied.Update(Reported(*graph, "purge", graph->Purge(closing_)));
      if (!tidied.ok()) pause = kAfterFailedMerge;
      const StatusOr<bool> merged = graph->Merge(graph->IsIdle() ? Pace::kIdle : Pace::kBusy, closing_);
      if (!Reported(*graph, "merge", merged.status()).ok()) pause = kAfterFailedMerge;
      if (merged.value_or(false) && pause == kTick) pause = {};
    }
  }
}

}  // namespace past
