#include "worker/alerting/alerting.h"

#include <spdlog/spdlog.h>

#include "worker/alerting/log_calls.h"

namespace past::worker {
namespace {

// A new item wakes the sequencer. This is for the items that it was not given, and for work that was put off.
constexpr std::chrono::milliseconds kEvaluateEvery{500};

// After a step it rests for twice as long, within these bounds, so that under load a step serves many rounds.
constexpr std::chrono::milliseconds kShortestRest{20};
constexpr std::chrono::milliseconds kLongestRest{250};

constexpr std::chrono::milliseconds kTendEvery{500};
constexpr std::chrono::minutes kSweepWatchesEvery{30};

bool Sequences(const GraphEpoch& graph) {
  return graph.state.last_rule != 0 && graph.state.restoring == 0 && SequencerOf(graph) == graph.me;
}

}  // namespace

Alerting::Alerting(Member& member, ClusterShards& shards, GraphReaders& readers, Options options)
    : member_(member),
      shards_(shards),
      readers_(readers),
      options_(std::move(options)),
      evaluator_(kEvaluateEvery, std::bind_front(&Alerting::Evaluate, this)),
      janitor_(kTendEvery, std::bind_front(&Alerting::Tend, this)) {}

void Alerting::Stop() {
  janitor_.Stop();
  evaluator_.Stop();
  webhooks_.clear();
}

std::shared_ptr<Sequencer> Alerting::SequencerFor(uint64_t graph) {
  const MutexLock lock(mutex_);
  std::shared_ptr<Sequencer>& sequencer = sequencers_[graph];
  if (!sequencer) sequencer = std::make_shared<Sequencer>(member_, shards_, readers_, rules_);
  return sequencer;
}

Status Alerting::Sequence(const GraphEpochPtr& graph, const peer::SequenceRequest& request, const StopSignal& stop,
                          peer::SequenceResponse& response) {
  if (SequencerOf(*graph) != graph->me) return Error(StatusCode::kAborted, "it is not the graph's sequencer");
  return SequencerFor(graph->state.id)->Serve(graph, request, stop, response);
}

Duration Alerting::Evaluate() {
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch || !member_.epochs.CheckLease().ok()) return kEvaluateEvery;
  const Instant start = SystemClock().Now();
  bool has_worked = false;
  bool has_more = false;
  for (const auto& [name, graph] : epoch->graphs) {
    const uint64_t id = graph->state.id;
    if (!Sequences(*graph) || idle_in_[id] == graph->epoch) continue;
    const StatusOr<uint64_t> left = SequencerFor(id)->Step(graph, member_.stopping());
    const Status& status = left.status();
    has_worked = true;
    has_more = has_more || left.value_or(0) > 0;
    if (left.ok() && *left == 0 && graph->state.rules.empty()) idle_in_[id] = graph->epoch;
    if (std::exchange(failures_[id], status) != status && !status.ok() && !absl::IsAborted(status) &&
        member_.stopping().Check().ok())
      spdlog::warn("graph {}: cannot apply its rules, and will try again: {}", name, MessageOf(status));
  }
  if (has_more) return Duration::zero();
  const auto took = std::chrono::duration_cast<Duration>(SystemClock().Now() - start);
  if (has_worked) Sleep(std::clamp<Duration>(2 * took, kShortestRest, kLongestRest), evaluator_.stop_token());
  return kEvaluateEvery;
}

void Alerting::UpdateWebhooks(const Epoch& epoch) {
  std::set<std::pair<uint64_t, uint64_t>> wanted;
  for (const auto& [name, graph] : epoch.graphs) {
    if (!options_.posts || !Sequences(*graph)) continue;
    for (const RuleState& state : graph->state.rules) {
      const rules::RulePtr rule = state.is_watch() ? nullptr : rules_.Get(*graph, state).value_or(nullptr);
      if (!rule || rule->rule().webhook.empty()) continue;
      const std::pair key(graph->state.id, state.id);
      wanted.insert(key);
      webhooks_.try_emplace(key, member_, SequencerFor(key.first), graph->state, rule, options_.webhook_hosts);
    }
  }
  std::erase_if(webhooks_, [&](const auto& entry) { return !wanted.contains(entry.first); });
}

Status Alerting::Sweep(const GraphEpoch& graph, bool purge, const StopSignal& stop) {
  const GraphState& state = graph.state;
  const graphstore::AlertLog::Obsolete obsolete{
      .is_dropped = [&](uint64_t rule) { return rule <= state.last_rule && !state.RuleWithId(rule); },
      .watched_before = member_.clock.WallMicros() - kWatchAlertsLast};
  PAST_ASSIGN_OR_RETURN(const bool removed, graph.stored->alerts().Sweep(obsolete, stop));
  return removed && purge ? graph.stored->database().RewriteRecords() : OkStatus();
}

Status Alerting::SweepIfDue(const GraphEpoch& graph) {
  const GraphState& state = graph.state;
  Swept& swept = swept_.try_emplace(state.id, Swept{.at = member_.clock.Now()}).first->second;
  std::vector<RuleState> dropped = std::exchange(swept.rules, state.rules);
  std::erase_if(dropped, [&](const RuleState& rule) { return state.RuleWithId(rule.id) != nullptr; });
  const bool has_watches = std::ranges::any_of(state.rules, &RuleState::is_watch);
  swept.has_watches = swept.has_watches || has_watches;
  if (dropped.empty() && (!swept.has_watches || member_.clock.Now() - swept.at < kSweepWatchesEvery)) return OkStatus();
  swept.at = member_.clock.Now();
  swept.has_watches = true;  // So that it tries again after a failure.
  PAST_RETURN_IF_ERROR(Sweep(graph, /*purge=*/!std::ranges::all_of(dropped, &RuleState::is_watch), member_.stopping()));
  swept.has_watches = has_watches;
  return OkStatus();
}

Duration Alerting::Tend() {
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch) return kTendEvery;
  UpdateWebhooks(*epoch);
  rules_.ForgetDropped(*epoch->state);
  const auto is_gone = [&](const auto& entry) {
    return std::ranges::count(epoch->state->dropped_graphs, entry.first) > 0;
  };
  std::erase_if(swept_, is_gone);
  {
    const MutexLock lock(mutex_);
    std::erase_if(sequencers_, is_gone);
  }
  for (const auto& [name, graph] : epoch->graphs) {
    const Status status = graph->state.last_rule == 0 ? OkStatus() : SweepIfDue(*graph);
    if (!status.ok() && member_.stopping().Check().ok())
      spdlog::warn("graph {}: cannot remove what dropped rules have left: {}", name, MessageOf(status));
  }
  return kTendEvery;
}

}  // namespace past::worker
