#include "worker/replication/rounds.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/parallel.h"
#include "worker/membership/changes.h"
#include "worker/replication/shuffle.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kConfirmEvery{100};
constexpr std::chrono::milliseconds kConfirmTimeout{500};
constexpr std::chrono::milliseconds kForwardEvery{500};
constexpr std::chrono::seconds kOverdue{3};

StatusOr<ReplicaBatches> BatchesFor(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts) {
  std::vector<ReplicaBatches> routed(parts.size());
  PAST_RETURN_IF_ERROR(ParallelFor(parts.size(), [&](size_t i) {
    Router router(graph.state, *graph.catalogue);
    router.RouteWrites(parts[i].edges, routed[i]);
    return CheckCopies(router.left_one_copy(), *graph.cluster);
  }));
  ReplicaBatches batches;
  for (ReplicaBatches& some : routed) {
    for (auto& [worker, batch] : some) std::ranges::move(batch.parts, std::back_inserter(batches[worker].parts));
  }
  return batches;
}

}  // namespace

Status CheckCopies(bool left_one_copy, const ClusterState& state) {
  if (!left_one_copy || state.Live().size() == state.workers.size()) return OkStatus();
  return Error(StatusCode::kUnavailable,
               "a write needs two workers, and too many are down; `past cluster status` shows which");
}

void TakeConfirmations(const graphstore::GraphStore& store, std::span<const uint64_t> rounds) {
  for (const std::shared_ptr<graphstore::Graph>& graph : store.List()) graph->unconfirmed().Confirm(rounds);
}

Rounds::Rounds(Member& member)
    : member_(member),
      confirmer_(kConfirmEvery,
                 [this] {
                   Confirm();
                   return kConfirmEvery;
                 }),
      forwarder_(kForwardEvery, [this] {
        ForwardOverdue();
        return kForwardEvery;
      }) {}

Status Rounds::Send(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts, uint64_t erased,
                    uint64_t round, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const ReplicaBatches batches, BatchesFor(graph, parts));
  PAST_RETURN_IF_ERROR(Shuffle(member_, graph, batches, {.erased = erased, .round = round}, stop).status());
  CrashPoint("round.stored");
  const MutexLock lock(mutex_);
  for (const auto& [worker, batch] : batches) {
    if (round != 0) to_confirm_[worker].push_back(round);
  }
  return OkStatus();
}

void Rounds::TellPosition(const ReplicaBatches& sent) {
  {
    const MutexLock lock(mutex_);
    for (const auto& [worker, batch] : sent) to_confirm_.try_emplace(worker);
  }
  Confirm();
}

void Rounds::Confirm() {
  const MutexLock sending(confirm_mutex_);
  MutexLock lock(mutex_);
  const std::map<WorkerId, std::vector<uint64_t>> waiting = std::exchange(to_confirm_, {});
  lock.Unlock();
  if (waiting.empty()) return;
  const EpochPtr epoch = member_.epochs.latest();
  const StopSignal brief(kConfirmTimeout);
  wire::Fanout<peer::ConfirmResponse> calls(member_.transport, *epoch->state, nullptr, brief);
  const peer::StorePosition position = member_.positions.Own(*epoch);
  for (const auto& [worker, rounds] : waiting) {
    if (worker == epoch->me) TakeConfirmations(member_.store, rounds);
    if (worker == epoch->me || !epoch->state->IsLive(worker)) continue;
    peer::ConfirmRequest request;
    request.mutable_rounds()->Add(rounds.begin(), rounds.end());
    *request.mutable_position() = position;
    calls.Start(worker, request);
  }
  calls.Wait().IgnoreError();  // If a confirmation is lost, the owner forwards the round needlessly.
}

Status Rounds::Forward(graphstore::Graph& stored, const graphstore::UnconfirmedRounds::Round& round) {
  const StopSignal& stop = member_.stopping();
  const std::string name = stored.snapshot()->settings.name;
  PAST_ASSIGN_OR_RETURN(const graphstore::DecodedRound decoded, graphstore::DecodeRound(round.record));
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member_.in_flight.BeginSending(name, stop));
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name, stop));
  if (graph->stored.get() != &stored) return NoSuchGraph(name);
  // Its parts may have come in several tries, between which there were erasures.
  std::map<uint64_t, std::vector<graphstore::RoundPart>> by_erasure;
  for (const auto& [part, mark] : decoded.parts) by_erasure[mark.erased].push_back(part);
  for (const auto& [erased, parts] : by_erasure) PAST_RETURN_IF_ERROR(Send(*graph, parts, erased, /*round=*/0, stop));
  stored.unconfirmed().Confirm({&round.id, 1});
  return OkStatus();
}

void Rounds::ForwardOverdue() {
  const Instant cutoff = member_.clock.Now() - kOverdue;
  for (const std::shared_ptr<graphstore::Graph>& graph : member_.store.List()) {
    while (const std::optional<graphstore::UnconfirmedRounds::Round> round = graph->unconfirmed().Overdue(cutoff)) {
      const Status status = Forward(*graph, *round);
      spdlog::debug("passing on a round that was not confirmed: {}", status.ToString());
      if (!status.ok()) break;
    }
  }
}

}  // namespace past::worker
