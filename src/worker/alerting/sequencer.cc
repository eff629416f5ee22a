#include "worker/alerting/sequencer.h"

#include "base/fault_points.h"
#include "worker/alerting/log_calls.h"

namespace past::worker {
namespace {

constexpr size_t kTakeBytes = size_t{512} << 10;  // Of packed edges, from all workers together.
constexpr size_t kMostCandidates = 8192;
constexpr size_t kEntryBytes = size_t{2} << 20;

size_t BytesOf(const graphstore::LoggedAlert& logged) {
  const Alert& alert = logged.alert;
  size_t bytes = alert.object.size() + alert.from.location.size() + alert.to.location.size();
  for (const Properties* properties : {&logged.from_properties, &logged.to_properties}) {
    for (const auto& [name, value] : *properties) {
      const std::string* text = std::get_if<std::string>(&value);
      bytes += name.size() + (text ? text->size() : sizeof(int64_t));
    }
  }
  return bytes;
}

}  // namespace

std::optional<graphstore::AlertHead> Sequencer::committed(const GraphEpoch& graph) const {
  const MutexLock lock(mutex_);
  return committed_.epoch == graph.epoch ? std::optional(committed_) : std::nullopt;
}

void Sequencer::NotePosted(uint64_t rule, uint64_t position, std::string problem) {
  const MutexLock lock(mutex_);
  posted_[rule] = {position, std::move(problem)};
}

void Sequencer::Publish() {
  const MutexLock lock(mutex_);
  committed_ = log_.head();
}

Status Sequencer::Prepare(const GraphEpoch& graph, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(LogReplicator::CheckOwnersAreUp(graph));
  if (!log_.IsLevel(graph)) PAST_RETURN_IF_ERROR(log_.Level(graph, stop));
  Publish();
  if (evaluator_ && rules::EncodeProgress(evaluator_->progress()) == log_.head().progress) return OkStatus();
  PAST_ASSIGN_OR_RETURN(rules::Progress progress, rules::DecodeProgress(log_.head().progress));
  evaluator_ = std::make_unique<rules::Evaluator>(std::move(progress));
  return OkStatus();
}

Status Sequencer::Commit(const GraphEpoch& graph, graphstore::AlertEntry entry, std::string progress,
                         const StopSignal& stop) {
  // The edges were read in this epoch, or else some worker refuses the entry. So no later erasure has been applied.
  entry.erased = graph.state.removals.last();
  PAST_RETURN_IF_ERROR(log_.Append(graph, std::move(entry), std::move(progress), stop));
  Publish();
  return OkStatus();
}

Status Sequencer::AppendAlerts(const GraphEpoch& graph, std::vector<rules::Candidate> candidates,
                               const StopSignal& stop) {
  // Otherwise this worker's copy may hold alerts that are not committed, which would pass for repeats.
  if (!log_.IsLevel(graph)) return EpochHasPassed(graph.epoch);
  PAST_ASSIGN_OR_RETURN(std::vector<graphstore::LoggedAlert> alerts,
                        rules::WithoutRepeats(std::move(candidates), graph.stored->alerts()));
  const Micros now = member_.clock.WallMicros();
  for (auto next = alerts.begin(); next != alerts.end();) {
    graphstore::AlertEntry entry;
    for (size_t bytes = 0;
         next != alerts.end() && entry.alerts.size() < graphstore::kAlertsPerEntry && bytes < kEntryBytes; ++next) {
      bytes += BytesOf(*next);
      next->index = static_cast<uint32_t>(entry.alerts.size());
      if (next->alert.raised == 0) next->alert.raised = now;
      entry.alerts.push_back(std::move(*next));
    }
    PAST_RETURN_IF_ERROR(Commit(graph, std::move(entry), log_.head().progress, stop));
  }
  return OkStatus();
}

Status Sequencer::Apply(const GraphEpochPtr& graph, std::vector<graphstore::PendingPart> parts, bool settle,
                        const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::vector<rules::RulePtr> all, rules_.All(*graph));
  const std::string& name = graph->state.settings.name;
  const rules::GraphAccess access{
      .open = [&] { return shards_.Whole(graph); },
      .lend_roads = [&](query::QueryContext& context) { return readers_.LendRoads(name, context); },
      .narrow_to_groups = [&](const std::vector<std::string>& groups,
                              query::Shard& shard) { return readers_.NarrowToGroups(name, groups, shard, stop); },
      .has_roads = graph->state.roads.exists(),
      .catalogue = *graph->catalogue,
      .stop = stop,
      .memory_bytes = shards_.query_bytes()};
  std::vector<rules::Candidate> candidates;
  size_t bytes = 0;
  Status appended;  // The evaluator passes over the failure of one rule, but these alerts are of all.
  const auto flush = [&]() ABSL_NO_THREAD_SAFETY_ANALYSIS {
    // Jams go first, so that a reader who has the sighting of an edge has also the jams that were found with it.
    std::ranges::stable_sort(candidates, {}, [](const rules::Candidate& candidate) {
      const Alert& alert = candidate.logged.alert;
      return alert.object.empty() ? kFirstTime - 1 : alert.to.time;
    });
    bytes = 0;
    if (appended.ok()) appended = AppendAlerts(*graph, std::exchange(candidates, {}), stop);
    return appended;
  };
  const auto raise = [&](const rules::CompiledRule& rule, graphstore::LoggedAlert alert) {
    bytes += BytesOf(alert);
    candidates.push_back(rules::Identify(std::move(alert), rule, graph->state.ancestor));
    return candidates.size() < kMostCandidates && bytes < kEntryBytes ? OkStatus() : flush();
  };
  std::unique_ptr<rules::Evaluator> evaluator = std::move(evaluator_);  // It is put back only if all goes well.
  PAST_RETURN_IF_ERROR(evaluator->Evaluate(all, std::move(parts), settle, access, raise));
  PAST_RETURN_IF_ERROR(flush());

  MutexLock lock(mutex_);
  std::erase_if(posted_, [&](const auto& entry) { return graph->state.RuleWithId(entry.first) == nullptr; });
  for (const auto& [rule, outcome] : posted_) {
    rules::RuleProgress& progress = evaluator->progress()[rule];
    progress.posted = std::max(progress.posted, outcome.first);
    progress.webhook_problem = outcome.second;
  }
  lock.Unlock();
  if (std::string progress = rules::EncodeProgress(evaluator->progress()); progress != log_.head().progress)
    PAST_RETURN_IF_ERROR(Commit(*graph, {}, std::move(progress), stop));
  evaluator_ = std::move(evaluator);
  return OkStatus();
}

StatusOr<Sequencer::Taken> Sequencer::Take(const GraphEpoch& graph, const StopSignal& stop) {
  const std::set<WorkerId> live = graph.cluster->Live();
  peer::TakePendingRequest request;
  request.set_max_bytes((kTakeBytes / live.size()) + 1);
  PeerCalls<peer::TakePendingResponse> calls(member_, graph, stop);
  PAST_RETURN_IF_ERROR(calls.CallEach(live, request));
  Taken taken;
  for (const auto& call : calls.calls()) {
    const peer::TakePendingResponse& page = call.response;
    taken.left += page.left();
    for (int i = 0; i < std::min(page.ids_size(), page.items_size()); ++i) {
      taken.holders.insert(call.worker);
      if (!taken.ids.insert(page.ids(i)).second) continue;
      PAST_ASSIGN_OR_RETURN(graphstore::PendingItem item, graphstore::DecodePendingItem(page.items(i)));
      std::ranges::move(item.parts, std::back_inserter(taken.parts));
    }
  }
  return taken;
}

StatusOr<Sequencer::Taken> Sequencer::TakeAndApply(const GraphEpochPtr& graph, bool settle, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(Prepare(*graph, stop));
  PAST_ASSIGN_OR_RETURN(Taken taken, Take(*graph, stop));
  const auto remove_items = [&] {
    peer::TakePendingRequest request;
    request.mutable_done()->Add(taken.ids.begin(), taken.ids.end());
    return PeerCalls<peer::TakePendingResponse>(member_, *graph, stop).CallEach(taken.holders, request);
  };
  if (SkipsPrecaution("commit-first")) PAST_RETURN_IF_ERROR(remove_items());
  PAST_RETURN_IF_ERROR(Apply(graph, std::move(taken.parts), settle, stop));
  CrashPoint("alerts.committed");
  PAST_RETURN_IF_ERROR(remove_items());
  return taken;
}

StatusOr<uint64_t> Sequencer::Step(const GraphEpochPtr& graph, const StopSignal& stop) {
  const MutexLock lock(work_mutex_, stop);
  if (!lock) return stop.Check();
  PAST_ASSIGN_OR_RETURN(const Taken taken, TakeAndApply(graph, /*settle=*/false, stop));
  return taken.left;
}

// Each worker gives its oldest items first, and at least one in each step. So this ends, however many more come.
Status Sequencer::Drain(const GraphEpochPtr& graph, bool settle, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const Taken first, TakeAndApply(graph, settle, stop));
  for (uint64_t steps = first.left; steps > 0; --steps) {
    PAST_ASSIGN_OR_RETURN(const Taken taken, TakeAndApply(graph, settle, stop));
    if (taken.left == 0) break;
  }
  return OkStatus();
}

Status Sequencer::AppendEntry(const GraphEpoch& graph, const std::string& bytes, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(graphstore::AlertEntry entry, graphstore::DecodeAlertEntry(bytes));
  if (entry.alerts.empty()) return Commit(graph, std::move(entry), log_.head().progress, stop);
  std::vector<rules::Candidate> restored;
  restored.reserve(entry.alerts.size());
  for (graphstore::LoggedAlert& alert : entry.alerts) restored.push_back({.logged = std::move(alert)});
  return AppendAlerts(graph, std::move(restored), stop);
}

Status Sequencer::Serve(const GraphEpochPtr& graph, const peer::SequenceRequest& request, const StopSignal& stop,
                        peer::SequenceResponse& response) {
  if (const std::optional<graphstore::AlertHead> head = committed(*graph);
      head && request.work() == peer::SequenceRequest::WORK_UNSPECIFIED && request.entry().empty()) {
    ToWire(*head, *response.mutable_head());
    return OkStatus();
  }
  const MutexLock lock(work_mutex_, stop);
  if (!lock) return stop.Check();
  if (request.work() == peer::SequenceRequest::WORK_SHARE) {
    // A worker that is about to leave may hold pending items.
    if (LogReplicator::CheckOwnersAreUp(*graph).ok()) return Drain(graph, /*settle=*/false, stop);
    return log_.IsLevel(*graph) ? OkStatus() : log_.Level(*graph, stop);
  }
  PAST_RETURN_IF_ERROR(request.work() == kSettle ? Drain(graph, /*settle=*/true, stop) : Prepare(*graph, stop));
  if (!request.entry().empty()) PAST_RETURN_IF_ERROR(AppendEntry(*graph, request.entry(), stop));
  ToWire(log_.head(), *response.mutable_head());
  return OkStatus();
}

}  // namespace past::worker
